#include "core/geometry/curve.hpp"

#include <climits>
#include <numeric>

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

CurveKeys::CurveKeys(std::size_t dim, Box box, int key_bits) {
  const auto extent = [&](std::size_t axis) { return box.high[axis] - box.low[axis]; };
  std::array<std::size_t, max_dim> order{};
  std::iota(order.begin(), order.begin() + dim, 0);
  std::sort(order.begin(), order.begin() + dim,
            [&](std::size_t a, std::size_t b) { return std::pair(extent(a), b) > std::pair(extent(b), a); });
  double width = std::ldexp(1.0, std::ilogb(extent(order[0])) + 1);
  while (axes_ < std::min(dim, max_axes) && extent(order[axes_]) > 0) ++axes_;
  std::sort(order.begin(), order.begin() + axes_);

  bool straddles = false;  // A box no wider than a cell lies in one or two of them along each axis.
  for (std::size_t i = 0; i < axes_; ++i) {
    axis_[i] = order[i];
    base_[i] = std::floor(box.low[axis_[i]] / width) * width;
    straddles = straddles || box.high[axis_[i]] - base_[i] >= width;
  }
  if (straddles) width *= 2;
  const int bits = std::min(key_bits / static_cast<int>(axes_), static_cast<int>(table_bits));
  cells_per_unit_ = std::ldexp(1 / width, bits);
  last_cell_ = (std::int64_t{1} << bits) - 1;
  spread_ = spread_table(axes_);
}

const std::uint64_t* CurveKeys::spread_table(std::size_t axes) {
  static const std::vector<std::uint64_t> tables = [] {
    std::vector<std::uint64_t> all(max_axes * table_size, 0);
    for (std::size_t gap = 1; gap <= max_axes; ++gap) {
      std::uint64_t* table = &all[(gap - 1) * table_size];
      for (std::size_t number = 1; number < table_size; ++number)
        table[number] = table[number / 2] << gap | number % 2;
    }
    return all;
  }();
  return &tables[(axes - 1) * table_size];
}

}  // namespace netprune
