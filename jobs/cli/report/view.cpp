#include "jobs/cli/report/view.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace netprune::cli {
namespace {

constexpr int plane_width = 900;
constexpr int plane_height = 640;
constexpr int least_side = 100;
constexpr int panel_side = 360;
constexpr double margin = 1.06;
constexpr double radians_in_degree = std::numbers::pi / 180;

struct Extent {
  Place low{infinity, infinity, infinity};
  Place high{-infinity, -infinity, -infinity};

  [[nodiscard]] double span(std::size_t axis) const { return high[axis] - low[axis]; }
  [[nodiscard]] Place middle() const {
    return {low[0] + span(0) / 2, low[1] + span(1) / 2, low[2] + span(2) / 2};
  }
};

Extent merged(Extent a, const Extent& b) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    a.low[axis] = std::min(a.low[axis], b.low[axis]);
    a.high[axis] = std::max(a.high[axis], b.high[axis]);
  }
  return a;
}

/// Collective.
Extent extent_of(const Communicator& comm, const Inputs& inputs, const Chart& chart) {
  Extent extent;
  for (const Points& set : inputs.sets) {
    each_row(set, [&](std::size_t /*row*/, const double* coordinates) {
      const Place place = chart.place(coordinates);
      extent = merged(extent, {place, place});
    });
  }
  return comm.reduce(extent, [](const Extent& a, const Extent& b) { return merged(a, b); });
}

/// A degree of longitude is shorter than one of latitude. Near the poles a true ratio would leave no picture.
double narrowing(const Chart& chart, const Place& middle) {
  return chart.sphere_radius > 0 ? std::max(0.2, std::cos(middle[1] * radians_in_degree)) : 1;
}

/// Never so fine that neighbouring pixels have the same coordinate.
double usable_step(double step, const Place& middle) {
  if (step == 0) step = 1.0 / panel_side;
  return std::max(
      {step, 1e-15 * std::abs(middle[0]), 1e-15 * std::abs(middle[1]), 1e-15 * std::abs(middle[2])});
}

View plane_view(const Chart& chart, const Extent& extent) {
  const Place middle = extent.middle();
  const double narrow = narrowing(chart, middle);
  const double wide = extent.span(0) * narrow * margin;
  const double tall = extent.span(1) * margin;
  const double step = usable_step(std::max(wide / plane_width, tall / plane_height), middle);
  const auto pixels = [&](double length, int least) {
    return std::max(least, static_cast<int>(length / step));
  };
  return {chart, 0, 1, middle, pixels(wide, panel_side), pixels(tall, least_side), step / narrow, step};
}

}  // namespace

Chart::Chart(const io::Table& table, const Geometry& geometry)
    : axes(std::min<std::size_t>(3, table.dim)), names{"x", "y", "z"} {
  if (geometry.latlon) {
    sphere_radius = geometry.sphere_radius;
    latitude_first = !geometry.sky;
    period[0] = 360;
    cut[0] = geometry.sky ? 0 : -180;
    names = {geometry.sky ? "right ascension" : "longitude", geometry.sky ? "declination" : "latitude", ""};
    return;
  }
  const auto& lengths = geometry.periodic;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    if (!lengths.empty()) period[axis] = lengths[std::min(axis, lengths.size() - 1)];
    const bool named = std::ssize(table.columns) == table.dim &&
                       table.columns[axis].find_first_not_of("0123456789") != std::string::npos;
    if (named) names[axis] = table.columns[axis];
  }
}

Place Chart::place(const double* coordinates) const {
  Place place{};
  std::copy_n(coordinates, axes, place.begin());
  if (latitude_first) std::swap(place[0], place[1]);
  for (std::size_t axis = 0; axis < axes; ++axis)
    if (period[axis] > 0) place[axis] -= period[axis] * std::floor((place[axis] - cut[axis]) / period[axis]);
  return place;
}

Place Chart::image_near(Place place, const Place& anchor) const {
  for (std::size_t axis = 0; axis < axes; ++axis)
    if (period[axis] > 0)
      place[axis] -= period[axis] * std::round((place[axis] - anchor[axis]) / period[axis]);
  return place;
}

double Chart::length(double distance) const {
  return sphere_radius > 0 ? distance / sphere_radius / radians_in_degree : distance;
}

std::vector<View> overviews(const Communicator& comm, const Inputs& inputs, const Geometry& geometry) {
  Chart chart(inputs.tables.front(), geometry);
  Extent extent = extent_of(comm, inputs, chart);
  if (geometry.latlon) {
    // Places on both sides of the cut are better shown with the map cut half a turn away.
    Chart turned = chart;
    turned.cut[0] = -180 - chart.cut[0];
    if (const Extent other = extent_of(comm, inputs, turned); other.span(0) < 0.8 * extent.span(0)) {
      chart = turned;
      extent = other;
    }
  }
  if (chart.axes < 3) return {plane_view(chart, extent)};
  const Place middle = extent.middle();
  const double longest = std::max({extent.span(0), extent.span(1), extent.span(2)});
  const double step = usable_step(longest * margin / panel_side, middle);
  const auto panel = [&](std::size_t across, std::size_t up) {
    return View{chart, across, up, middle, panel_side, panel_side, step, step};
  };
  return {panel(0, 1), panel(0, 2), panel(1, 2)};
}

View close_up(Chart chart, const Place& middle, double reach, const Place& direction) {
  for (std::size_t axis = 0; axis < chart.axes; ++axis)
    chart.cut[axis] = middle[axis] - chart.period[axis] / 2;
  std::size_t hidden = 2;
  for (std::size_t axis = 0; axis < 2; ++axis)
    if (std::abs(direction[axis]) < std::abs(direction[hidden])) hidden = axis;
  const double step = usable_step(2 * reach / panel_side, middle);
  const int height = chart.axes == 1 ? least_side : panel_side;
  const double across_step = step / narrowing(chart, middle);
  return {std::move(chart),
          hidden == 0 ? 1U : 0U,
          hidden == 2 ? 1U : 2U,
          middle,
          panel_side,
          height,
          across_step,
          step,
          reach};
}

}  // namespace netprune::cli
