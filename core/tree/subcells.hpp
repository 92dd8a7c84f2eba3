// A cell cut into a small grid, and the weight within reach of each part, found in one pass over the points.
#pragma once

#include "core/kernels/splat.hpp"
#include "core/tree/tree.hpp"

namespace netprune {

/// A cell is a box of doubles, and stands for the reals from its lower corner to just past its upper.
class Subcells {
 public:
  /// The space has at most stamp_axes dimensions. The parts are at most `side` wide, if stamp_side are
  /// enough.
  Subcells(const Space& space, Box cell, double side);

  /// Holds all the reals that the cell stands for.
  [[nodiscard]] Box hull() const { return {low_.data(), end_.data()}; }
  [[nodiscard]] std::size_t places() const { return grid_.places(); }

  /// Appends a sum for each place, which is at least the weight within `radius2` of its part.
  /// Weights are rounded up to multiples of `unit`.
  void weigh(const Tree& tree, double radius2, Weight unit, std::vector<SmallSum>& out) const;

  /// Appends the corners of the parts whose sums are at least `least`, the last part first.
  void append_heavy(const SmallSum* sums, SmallSum least, std::vector<double>& corners) const;

 private:
  std::size_t dim_;
  std::array<double, splat_axes> low_{};
  std::array<double, splat_axes> end_{};
  SplatGrid grid_;
};

}  // namespace netprune
