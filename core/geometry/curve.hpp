// The Z-order curve through the power-of-two grids that are anchored at zero.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "core/geometry/space.hpp"

namespace netprune {

/// A wall between grid cells: the points with x[axis] < position come first on the curve.
struct Wall {
  std::size_t axis;
  double position;
};

/// The wall of the coarsest grid that cuts a box, which is more than a point.
Wall coarsest_wall(std::size_t dim, Box box);

bool earlier_on_curve(std::size_t dim, const double* p, const double* q);

/// The exponent of a point's largest coordinate, as a number from 0 to 2047.
inline std::uint64_t shell_of(std::size_t dim, const double* point) {
  double largest = 0;
  for (std::size_t axis = 0; axis < dim; ++axis) largest = std::max(largest, std::abs(point[axis]));
  return std::bit_cast<std::uint64_t>(largest) >> 52;
}

/// For points of very many sizes, of which each grid would separate only the few largest: the signs of the
/// first axes, and then the shell.
inline std::uint64_t shell_key(std::size_t dim, const double* point) {
  std::uint64_t signs = 0;
  for (std::size_t axis = 0; axis < std::min<std::size_t>(dim, 8); ++axis)
    signs = 2 * signs + (point[axis] < 0 ? 1 : 0);
  return signs << 11 | shell_of(dim, point);
}

/// Positions on the curve within one box, to a given number of bits, and at most 11 for an axis.
class CurveKeys {
 public:
  /// In more dimensions a key would have too few bits an axis, so it takes the widest axes alone.
  static constexpr std::size_t max_axes = 8;

  /// The box is more than a point. Its ends along the widest axis get different keys.
  CurveKeys(std::size_t dim, Box box, int key_bits);

  [[nodiscard]] std::size_t axes() const { return axes_; }

  /// `axes` is axes(), perhaps as a constant.
  template <class Axes>
  [[nodiscard]] std::uint64_t key(const double* point, Axes axes) const {
    std::uint64_t key = 0;
    for (std::size_t i = 0; i < axes; ++i) {
      const auto cell = static_cast<std::int64_t>((point[axis_[i]] - base_[i]) * cells_per_unit_);
      key = 2 * key + spread_[std::min(cell, last_cell_)];
    }
    return key;
  }

 private:
  static constexpr std::size_t table_bits = 11;
  static constexpr std::size_t table_size = std::size_t{1} << table_bits;

  static const std::uint64_t* spread_table(std::size_t axes);

  std::size_t axes_ = 0;
  std::array<std::size_t, max_axes> axis_{};
  std::array<double, max_axes> base_{};
  double cells_per_unit_;
  std::int64_t last_cell_;
  const std::uint64_t* spread_;  ///< a number's bits, moved axes_ apart
};

}  // namespace netprune
