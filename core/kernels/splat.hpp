// The kernel that adds one point's weight to all the cells of a small grid that have it within reach.
#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "core/geometry/space.hpp"

namespace netprune {

inline constexpr std::size_t stamp_axes = 3;
inline constexpr std::size_t stamp_side = 32;

/// A sum stops at the largest value, so the order of its terms cannot matter.
using SmallSum = std::uint16_t;
inline constexpr SmallSum largest_sum = std::numeric_limits<SmallSum>::max();

struct StampGrid {
  /// Along each axis, cell i reaches from wall i to wall i + 1. Walls past the last cell repeat its end.
  std::array<std::array<double, stamp_side + 1>, stamp_axes> walls{};
  std::array<std::size_t, stamp_axes> cells{1, 1, 1};
  std::array<double, stamp_axes> periods{infinity, infinity, infinity};

  /// The first axis always has room for stamp_side cells.
  [[nodiscard]] std::size_t place(std::size_t x, std::size_t y, std::size_t z) const {
    return (z * cells[1] + y) * stamp_side + x;
  }
  [[nodiscard]] std::size_t places() const { return place(0, 0, cells[2]); }
};

/// Squares are rounded down to multiples of reach / stamp_steps, so a few cells just out of reach count too.
inline constexpr int stamp_steps = 8192;

/// The point has stamp_axes coordinates, and `steps_per_square` is stamp_steps / reach.
using Stamp = void (*)(const StampGrid&, const double* point, double steps_per_square, SmallSum weight,
                       SmallSum* sums);

/// For the best instruction set that Highway may use now. All give the same sums.
Stamp stamp_kernel();

}  // namespace netprune
