#include "distributed/tree/box_bounds.hpp"

namespace netprune {
namespace {

struct AxisRange {
  double low = infinity;
  double high = -infinity;
};

double likely_origin(AxisRange range, double period) {
  if (range.low >= 0 && range.high <= period) return 0;
  if (range.low >= -period / 2 && range.high <= period / 2) return -period / 2;
  // Particles drift a little past the faces, and unwrapped ones spread over more than the box.
  const double drift = period / 8;
  if (range.low >= -drift && range.high <= period + drift) return 0;
  if (range.low >= -period / 2 - drift && range.high <= period / 2 + drift) return -period / 2;
  return range.high - range.low < period ? range.low : 0;
}

std::vector<double> box_origin(const Workspace& workspace) {
  if (const auto& stated = workspace.options().geometry.origin; !stated.empty()) return stated;
  const Points& points = workspace.points();
  const Space& space = workspace.space();
  std::vector<AxisRange> ranges(space.dim());
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (!row_in_use(points, row)) continue;
    for (std::size_t axis = 0; axis < ranges.size(); ++axis) {
      const double x = points.coordinates[row * ranges.size() + axis] + 0.0;
      ranges[axis] = {std::min(ranges[axis].low, x), std::max(ranges[axis].high, x)};
    }
  }
  workspace.comm().reduce_each(std::span(ranges), [](AxisRange a, AxisRange b) {
    return AxisRange{std::min(a.low, b.low), std::max(a.high, b.high)};
  });
  std::vector<double> origin(ranges.size());
  for (std::size_t axis = 0; axis < origin.size(); ++axis)
    origin[axis] = likely_origin(ranges[axis], space.period(axis) / space.scale());
  return origin;
}

}  // namespace

void move_into_box(const Workspace& workspace, std::span<double> points) {
  const Space& space = workspace.space();
  if (!space.periodic()) return;
  const std::vector<double> origin = box_origin(workspace);
  for (std::size_t axis = 0; axis < origin.size(); ++axis) {
    const double period = space.period(axis) / space.scale();
    const double low = origin[axis];
    for (std::size_t at = axis; period < infinity && at < points.size(); at += origin.size()) {
      double& x = points[at];
      if (!(x < low || x >= low + period)) continue;
      x = std::fmod(x, period) + 0.0;
      x += period * std::ceil((low - x) / period);
      if (x < low || x >= low + period) x = low;  // It was within rounding of a face.
    }
  }
}

}  // namespace netprune
