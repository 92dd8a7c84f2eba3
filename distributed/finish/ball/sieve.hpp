// Rules out thousands of small cells at once as centres of a heavy ball. Where the density is even, testing
// them one by one would take a ball query or two for each point.
#pragma once

#include "core/tree/subcells.hpp"
#include "distributed/steps/neighbors.hpp"

namespace netprune {

class BallSieve {
 public:
  /// For balls of `radius2`, and parts that are `fineness` times as wide as their radius.
  BallSieve(const BallTester& tester, double radius2, double fineness);

  /// Of a part.
  [[nodiscard]] double side() const { return side_; }
  /// Whether the cell can be cut into parts, and the requirement is a weight that small sums can count.
  [[nodiscard]] bool can_take(Box cell) const;

  /// Collective. The corners of the cells' parts that have enough weight within reach.
  [[nodiscard]] std::vector<double> heavy_parts(std::span<const double> cells) const;

  [[nodiscard]] Subcells parts_of(const double* cell) const;

 private:
  const DistributedTree& global_;
  double radius2_;
  double side_;
  Stencil stencil_;
  Weight unit_ = 0;  ///< of the sums, or 0 if no cell suits
  SmallSum least_ = 0;
};

}  // namespace netprune
