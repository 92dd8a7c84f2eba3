// Whole point sets, as every rank of a test holds them, and the distances between their rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/geometry/space.hpp"
#include "netprune/types.hpp"

namespace netprune::test {

/// Each optional column is empty or has one entry a row.
struct PointSet {
  std::size_t dim = 1;
  std::vector<double> coordinates{};
  std::vector<Weight> weights{};
  std::vector<std::int64_t> colors{};
  std::vector<std::string> color_names{};
  std::vector<double> water{};  ///< with `gas`, the columns that requirements add up
  std::vector<double> gas{};
  std::vector<std::uint8_t> dropped{};

  [[nodiscard]] std::size_t size() const { return coordinates.size() / dim; }
  [[nodiscard]] const double* at(std::size_t row) const { return coordinates.data() + row * dim; }
  [[nodiscard]] Weight weight(std::size_t row) const { return weights.empty() ? 1 : weights[row]; }
  [[nodiscard]] bool used(std::size_t row) const {
    return row < size() && (dropped.empty() || dropped[row] == 0);
  }

  [[nodiscard]] std::vector<std::size_t> used_rows() const {
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < size(); ++row)
      if (used(row)) rows.push_back(row);
    return rows;
  }
  [[nodiscard]] Weight total_weight() const {
    Weight total = 0;
    for (const std::size_t row : used_rows()) total += weight(row);
    return total;
  }
  /// Rows [begin, end) with all their columns.
  [[nodiscard]] PointSet slice(std::size_t begin, std::size_t end) const {
    const auto cut = [&]<class T>(const std::vector<T>& column, std::size_t width = 1) {
      return column.empty() ? column
                            : std::vector<T>(column.data() + begin * width, column.data() + end * width);
    };
    return {dim,      cut(coordinates, dim), cut(weights), cut(colors), color_names, cut(water),
            cut(gas), cut(dropped)};
  }
};

struct Scene {
  std::string name;
  PointSet first;
  std::optional<PointSet> second{};
  Geometry geometry{};

  /// The set in which neighbours and partners are looked for.
  [[nodiscard]] const PointSet& target() const { return second ? *second : first; }
};

/// Scaling by a power of two is exact, so any safe scale gives the same distances as the library's own.
inline Space space_of(const Scene& scene) {
  double least = infinity;
  double greatest = 0;
  const auto include = [&](double x) {
    if (x == 0 || !std::isfinite(x)) return;
    least = std::min(least, std::abs(x));
    greatest = std::max(greatest, std::abs(x));
  };
  for (const auto* values : {&scene.first.coordinates, &scene.target().coordinates, &scene.geometry.periodic})
    for (const double x : *values) include(x);
  const double scale = scene.geometry.latlon ? 1 : safe_scale(least, greatest);
  return Space(static_cast<int>(scene.first.dim), scene.geometry, scale);
}

/// A point set in its space. Rows keep their numbers; rows() leaves out the dropped ones.
class Cloud {
 public:
  Cloud(const PointSet& set, const Space& space)
      : set_(&set), space_(space), rows_(set.used_rows()), points_(set.size() * space.dim()) {
    for (const std::size_t row : rows_) space_.embed(set.at(row), points_.data() + row * space_.dim());
  }

  [[nodiscard]] const PointSet& set() const { return *set_; }
  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const std::vector<std::size_t>& rows() const { return rows_; }
  [[nodiscard]] const double* point(std::size_t row) const { return points_.data() + row * space_.dim(); }

  [[nodiscard]] double distance_to(std::size_t row, const double* other) const {
    return space_.distance(space_.distance2(point(row), other));
  }
  [[nodiscard]] double distance(std::size_t row, std::size_t other) const {
    return distance_to(row, point(other));
  }

  /// The distance from `row` to the nearest of `others`.
  [[nodiscard]] double nearest(std::size_t row, const std::vector<std::size_t>& others) const {
    double least = infinity;
    for (const std::size_t other : others) least = std::min(least, distance(row, other));
    return least;
  }
  /// The least distance between two entries of `some`.
  [[nodiscard]] double separation(const std::vector<std::size_t>& some) const {
    double least = infinity;
    for (std::size_t i = 0; i < some.size(); ++i)
      for (std::size_t j = 0; j < i; ++j) least = std::min(least, distance(some[i], some[j]));
    return least;
  }
  /// Rows taken in order unless an earlier choice lies within `radius`. At radius 0, one for each location.
  [[nodiscard]] std::vector<std::size_t> greedy_net(double radius) const {
    std::vector<std::size_t> chosen;
    for (const std::size_t row : rows_)
      if (chosen.empty() || nearest(row, chosen) > radius) chosen.push_back(row);
    return chosen;
  }

 private:
  const PointSet* set_;
  Space space_;
  std::vector<std::size_t> rows_;
  std::vector<double> points_;
};

}  // namespace netprune::test
