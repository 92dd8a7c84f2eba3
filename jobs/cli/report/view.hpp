// From coordinates to pixels.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "jobs/cli/options/run_config.hpp"

namespace netprune::cli {

/// The first three coordinates, with 0 for those missing; on the sphere, longitude and latitude.
using Place = std::array<double, 3>;

struct Spot {
  double x = 0;
  double y = 0;  ///< downwards
};

/// A flat map of the space, cut open along each periodic axis.
struct Chart {
  std::size_t axes = 0;
  double sphere_radius = 0;     ///< 0 unless the space is a sphere
  bool latitude_first = false;  ///< in the input, so that its coordinates must be swapped
  Place period{};               ///< 0 for an open axis
  Place cut{};                  ///< where a periodic axis starts
  std::array<std::string, 3> names;

  Chart(const io::Table& table, const Geometry& geometry);

  [[nodiscard]] Place place(const double* coordinates) const;
  /// The periodic image of `place` that is nearest to `anchor`.
  [[nodiscard]] Place image_near(Place place, const Place& anchor) const;
  /// A distance in the chart's units, which on the sphere are degrees of latitude.
  [[nodiscard]] double length(double distance) const;
};

/// A window on two axes of a chart.
struct View {
  Chart chart;
  std::size_t across = 0;
  std::size_t up = 1;
  Place middle{};
  int width = 0;  ///< in pixels
  int height = 0;
  double across_step = 1;  ///< the size of a pixel
  double up_step = 1;
  double depth = infinity;  ///< how far from `middle` a point may be along the third axis

  [[nodiscard]] Spot spot(const Place& place) const {
    return {0.5 * width + (place[across] - middle[across]) / across_step,
            0.5 * height - (place[up] - middle[up]) / up_step};
  }
  [[nodiscard]] std::size_t hidden_axis() const { return 3 - across - up; }
};

/// All the points: one view of a plane, or three of a space, at one scale. Collective.
[[nodiscard]] std::vector<View> overviews(const Communicator& comm, const Inputs& inputs,
                                          const Geometry& geometry);

/// What lies within `reach` of `middle`, seen so that `direction` shows at its longest.
[[nodiscard]] View close_up(Chart chart, const Place& middle, double reach, const Place& direction);

/// Calls visit(row, coordinates) for each of this rank's rows that is in use.
template <class Visit>
void each_row(const Points& set, Visit visit) {
  for (std::size_t row = 0; row < set.size(); ++row)
    if (set.dropped.empty() || set.dropped[row] == 0) visit(row, &set.coordinates[row * set.dim]);
}

}  // namespace netprune::cli
