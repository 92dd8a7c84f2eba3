// The Z-order curve through the power-of-two grids that are anchored at zero.
#pragma once

#include <bit>
#include <cstdint>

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
inline std::uint32_t shell_of(std::size_t dim, const double* point) {
  double largest = 0;
  for (std::size_t axis = 0; axis < dim; ++axis) largest = std::max(largest, std::abs(point[axis]));
  return static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(largest) >> 52);
}

/// For points of very many sizes, of which each grid would separate only the few largest: the signs of the
/// first axes, and then the shell.
inline std::uint32_t shell_key(std::size_t dim, const double* point) {
  std::uint32_t signs = 0;
  for (std::size_t axis = 0; axis < std::min<std::size_t>(dim, 8); ++axis)
    signs = 2 * signs + (point[axis] < 0 ? 1 : 0);
  return signs << 11 | shell_of(dim, point);
}

}  // namespace netprune
