// Grids anchored at zero, and the thinning of a tree to one location a cell.
#pragma once

#include "core/tree/tree.hpp"

namespace netprune {

/// The cells after some number of halvings, which take the axes in turn as the curve does. So one more
/// halving at most doubles the occupied cells, and the cells tend to be nodes of the tree.
class Grid {
 public:
  Grid(const Space& space, int halvings);

  /// The coarsest grid in which two points of one cell are less than `distance` apart.
  static Grid finer_than(const Space& space, double distance);

  [[nodiscard]] int halvings() const { return halvings_; }
  /// No two points of one cell have a larger squared distance.
  [[nodiscard]] double diagonal() const { return diagonal_; }
  [[nodiscard]] double width(std::size_t axis) const { return width_[axis]; }
  /// The lower wall of the cell that holds coordinate x.
  [[nodiscard]] double wall(std::size_t axis, double x) const {
    const double cells = x * per_unit_[axis];
    if (!(std::abs(cells) < 0x1p52)) return x;  // x is a whole number of cells.
    const auto truncated = static_cast<double>(static_cast<std::int64_t>(cells));
    return (truncated - (truncated > cells ? 1 : 0)) * width_[axis];
  }

 private:
  int halvings_;
  double diagonal_ = 0;
  Point width_{};
  Point per_unit_{};
};

/// For each occupied cell, in no order: its location of least row, and its total weight.
struct Representatives {
  std::vector<Index> locations;
  std::vector<Weight> weights;
};

Representatives represent_cells(const Tree& tree, const Grid& grid);

}  // namespace netprune
