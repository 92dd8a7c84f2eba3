#include "core/geometry/curve.hpp"

#include <climits>
#include <tuple>

namespace netprune {
namespace {

/// The multiple of the largest power of two in (low, high], with that power's exponent.
std::pair<int, double> roundest_between(double low, double high) {
  if (low < 0 && high >= 0) return {INT_MAX, 0};
  const auto multiple = [&](int level) {
    const double steps = std::floor(std::ldexp(high, -level));
    return std::ldexp(steps == 0 && high < 0 ? -1 : steps, level);  // A tiny negative quotient rounds to 0.
  };
  int level = std::ilogb(high - low) - 1;  // The difference may have been rounded up.
  while (multiple(level + 1) > low) ++level;
  return {level, multiple(level)};
}

}  // namespace

Wall coarsest_wall(std::size_t dim, Box box) {
  Wall wall{0, box.high[0]};
  int coarsest = INT_MIN;
  for (std::size_t axis = 0; axis < dim; ++axis) {
    if (box.low[axis] == box.high[axis]) continue;
    const auto [level, position] = roundest_between(box.low[axis], box.high[axis]);
    if (level > coarsest) wall = {axis, position};
    coarsest = std::max(coarsest, level);
  }
  return wall;
}

bool earlier_on_curve(std::size_t dim, const double* p, const double* q) {
  Point low;
  Point high;
  for (std::size_t axis = 0; axis < dim; ++axis)
    std::tie(low[axis], high[axis]) = std::minmax(p[axis], q[axis]);
  const std::size_t axis = coarsest_wall(dim, {low.data(), high.data()}).axis;
  return p[axis] < q[axis];
}

}  // namespace netprune
