// The kernel that adds one point's weight to all the cells of a small grid that have it within reach.
#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "core/geometry/space.hpp"

namespace netprune {

inline constexpr std::size_t splat_axes = 3;
inline constexpr std::size_t splat_side = 32;

/// A sum stops at the largest value, so the order of its terms cannot matter.
using SmallSum = std::uint16_t;
inline constexpr SmallSum largest_sum = std::numeric_limits<SmallSum>::max();

struct SplatGrid {
  /// Along each axis, cell i reaches from wall i to wall i + 1. Walls past the last cell repeat its end.
  std::array<std::array<double, splat_side + 1>, splat_axes> walls{};
  std::array<std::size_t, splat_axes> cells{1, 1, 1};
  std::array<double, splat_axes> periods{infinity, infinity, infinity};

  /// The first axis always has room for stamp_side cells.
  [[nodiscard]] std::size_t place(std::size_t x, std::size_t y, std::size_t z) const {
    return (z * cells[1] + y) * splat_side + x;
  }
  [[nodiscard]] std::size_t places() const { return place(0, 0, cells[2]); }
};

/// Squared distances are rounded down to multiples of reach / stamp_steps, so a few cells just out of reach
/// count too.
inline constexpr int splat_steps = 8192;

/// The point has stamp_axes coordinates, and `steps_per_distance2` is stamp_steps / reach.
using Splat = void (*)(const SplatGrid&, const double* point, double steps_per_distance2, SmallSum weight,
                       SmallSum* sums);

/// For the best instruction set that Highway may use now. All give the same sums.
Splat splat_kernel();

}  // namespace netprune
