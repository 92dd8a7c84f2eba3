// Cutting space into numbered parts at the walls of the curve's cells, and finding the part of a point.
#pragma once

#include <functional>
#include <optional>

#include "core/kernels/curve_keys.hpp"
#include "core/tree/tree.hpp"

namespace netprune {

/// One node of a binary partition of space, in preorder: a wall, followed by its two sides, or a part.
struct Cut {
  double position = 0;
  Index axis = 0;
  Index part = no_index;  ///< no_index for a wall
};

/// Given the locations of a sample that lie in one cell, and how many come before them on the curve: the part
/// that the cell becomes, or none to cut it. A single location is never cut.
using PartChooser = std::function<std::optional<Index>(std::size_t before, std::span<const Index> cell)>;

/// Appends the cuts of the cell that holds those locations of a sample. It reorders them.
void cut_cell(const Tree& sample, std::span<Index> cell, std::size_t before, const PartChooser& choose,
              std::vector<Cut>& cuts);

/// The part of a point depends on the cuts alone.
class Router {
 public:
  /// All of space is part 0.
  Router() = default;
  explicit Router(std::span<const Cut> cuts);
  /// Where the points of `sample` lie, tables take the place of most walls.
  Router(std::span<const Cut> cuts, const Tree& sample);

  /// A wall's sides are other walls, or the complements of parts.
  struct Wall {
    double position;
    std::size_t axis;
    std::array<int, 2> sides;
  };
  [[nodiscard]] int root() const { return root_; }
  [[nodiscard]] const Wall& wall(int number) const { return walls_[number]; }

  /// Finds the parts of `count` points, which lie `stride` doubles apart.
  void route(const double* points, std::size_t stride, std::size_t count, Index* parts) const;
  /// The part that holds all of a box, or no_index.
  [[nodiscard]] Index part_of(Box box) const {
    const int node = descend(root_, box);
    return node < 0 ? static_cast<Index>(~node) : no_index;
  }

 private:
  /// A cell of the grid, which has the keys that agree in all but their last `bits`.
  struct Cell {
    int bits;
    std::array<std::uint32_t, CurveGrid::max_axes> corner;
    std::span<const std::uint32_t> sample;  ///< its keys, ascending
  };

  int parse(std::span<const Cut>& cuts);
  /// The deepest wall or the part under `node` that holds all of a box.
  [[nodiscard]] int descend(int node, Box box) const {
    while (node >= 0) {
      const Wall& next = walls_[node];
      const bool right = box.high[next.axis] >= next.position;
      if (right && box.low[next.axis] < next.position) break;
      node = next.sides[right ? 1 : 0];
    }
    return node;
  }
  /// Appends a table for all but the last `open_bits` of a cell's keys, and returns its entry.
  int add_table(int node, const Cell& cell, int open_bits, Point& low, Point& high);
  void paint(int node, const Cell& cell, int open_bits, std::size_t first, Point& low, Point& high);
  void route_some(const double* points, std::size_t stride, std::size_t count, Index* parts) const;

  std::vector<Wall> walls_;
  int root_ = ~0;
  KeyTables tables_;  ///< whose last entries are the deepest wall or the part that holds all of a cell
};

}  // namespace netprune
