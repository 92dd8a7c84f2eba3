// A cell cut into a small grid, and the weight within reach of each part, found in one pass over the points.
#pragma once

#include "core/kernels/splat.hpp"
#include "core/tree/tree.hpp"

namespace netprune {

/// A cell is a box of doubles, and stands for the reals from its lower corner to just past its upper.
class Subcells {
 public:
  /// The parts are `side` wide, but for the last on each axis.
  Subcells(const Space& space, Box cell, double side);

  /// Whether the coordinates have the digits for such parts, and no point is within reach by two images.
  static bool can_weigh(const Space& space, Box cell, double side, double radius2);

  /// Holds all the reals that the cell stands for.
  [[nodiscard]] Box hull() const { return {low_.data(), end_.data()}; }
  [[nodiscard]] std::size_t parts() const {
    return static_cast<std::size_t>(cells_[0]) * cells_[1] * cells_[2];
  }

  /// Appends a sum for each part, which is at least the weight within `radius2` of it. The stencil is for
  /// that reach. Weights are rounded up to multiples of `unit`.
  void weigh(const Tree& tree, double radius2, const Stencil& stencil, Weight unit,
             std::vector<SmallSum>& out) const;

  /// Appends the corners of the parts whose sums are at least `least`, the last part first.
  void append_heavy(const SmallSum* sums, SmallSum least, std::vector<double>& corners) const;

 private:
  [[nodiscard]] double wall(std::size_t axis, int part) const {
    return part < cells_[axis] ? std::min(low_[axis] + part * side_, end_[axis]) : end_[axis];
  }

  std::size_t dim_;
  double side_;
  std::array<double, splat_axes> low_{};
  std::array<double, splat_axes> end_{};
  std::array<int, splat_axes> cells_{1, 1, 1};
};

}  // namespace netprune
