// Positions on the curve for many points at once, which the sort and the router both go by.
#pragma once

#include <cstdint>
#include <vector>

#include "core/geometry/space.hpp"

namespace netprune {

/// Points that lie `stride` doubles apart. With an `order`, its low 32 bits pick the points.
struct PointRun {
  const double* points;
  std::size_t stride;
  std::size_t count;
  const std::uint64_t* order = nullptr;
};

/// The lower corner, followed by the upper. There is at least one point.
std::array<double, 2 * max_dim> box_of(const PointRun& run, std::size_t dim);

/// A cube of 2^bits cells a side, on one of the grids that are anchored at zero. Its outermost cells reach to
/// infinity. A key has one bit from each axis in turn, and no rounding enters it.
struct CurveGrid {
  /// In more dimensions a key would have too few bits an axis, so it takes the widest axes alone.
  static constexpr std::size_t max_axes = 8;

  CurveGrid() = default;
  /// Around a box that is more than a point. Its ends along the widest axis get different keys.
  CurveGrid(std::size_t dim, Box box, int most_key_bits);

  [[nodiscard]] int key_bits() const { return bits * static_cast<int>(axes); }
  /// Where a cell begins along the i-th of the grid's axes.
  [[nodiscard]] double wall(std::size_t i, std::uint32_t cell) const {
    return (first_cell[i] + cell) / cells_per_unit;
  }
  void find_keys(const PointRun& run, std::uint32_t* keys) const;

  std::size_t axes = 0;
  int bits = 0;
  double cells_per_unit = 1;
  std::array<std::size_t, max_axes> axis{};
  std::array<double, max_axes> first_cell{};
};

/// Tables that lead from a key to an entry, a few of its bits at a time. The first starts the array.
struct KeyTables {
  static constexpr int finer_bits = 6;

  CurveGrid grid;
  int first_bits = 0;
  int first_link = 0;  ///< an entry from this on stands for a finer table, and exceeds its start by as much
  std::vector<int> entries;

  /// Finds each point's last entry, and returns at least the greatest. The run has no order.
  int look_up(const PointRun& run, int* found) const;
};

}  // namespace netprune
