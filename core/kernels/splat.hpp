// The kernel that adds points' weights to all the cells of a small grid that have them within reach.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace netprune {

inline constexpr std::size_t splat_axes = 3;

/// A sum stops at the largest value, so the order of its terms cannot matter.
using SmallSum = std::uint16_t;
inline constexpr SmallSum largest_sum = std::numeric_limits<SmallSum>::max();

/// The squared gaps from a point to the cells around it along one axis, for each position within its own
/// cell. They are rounded down, so a few cells just out of reach count too.
struct Stencil {
  static constexpr int position_bits = 6;
  static constexpr int steps_in_reach = 8192;
  /// How far a point or a wall may be from where it is thought to be, in cells.
  static constexpr double tolerance = 1.0 / 256;
  /// The most sums that are written at once. A ball is seldom wider.
  static constexpr int lanes = 16;

  /// `reach` is in cells.
  explicit Stencil(double reach);

  /// Indexed by how many cells ahead of the point's own, from -arm to arm + lanes.
  [[nodiscard]] const std::int16_t* gaps2(int position) const {
    return &steps[(position & ((1 << position_bits) - 1)) * (2 * arm + 1 + lanes) + arm];
  }

  int arm;  ///< the most cells that a point reaches on each side
  std::vector<std::int16_t> steps;
  std::vector<int> arms_in_plane;  ///< the same, so many planes away
};

struct SplatPoint {
  std::array<int, splat_axes> position;  ///< from the grid's corner, in cells with Stencil::position_bits
  SmallSum weight;
};

/// Each line of `sums` has room for Stencil::lanes more than its cells, which end up with any values.
void splat(const Stencil& stencil, std::array<int, splat_axes> cells, std::span<const SplatPoint> points,
           SmallSum* sums);

}  // namespace netprune
