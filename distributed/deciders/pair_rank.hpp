// One rank among the pair distances within a set or between two, by counting. All calls are collective.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// The pairs at distance 0. The sets may be the same.
Count coincident_pairs(const DistributedTree& first, const DistributedTree& second);

class KthPairDistance final : public Decider {
 public:
  /// The sets may be the same, and then each unordered pair of two points counts once.
  KthPairDistance(const DistributedTree& first, const DistributedTree& second, Count k);

  /// With slack, it counts pairs of cells that are small enough for that.
  Bounds decide(double radius, double slack) override;
  [[nodiscard]] double slack() const override { return few_pairs() ? 1 : 5; }
  bool is_zero() override { return coincident_pairs(first_, second_) >= k_; }
  Proposal propose(std::uint64_t seed) override;
  double exact(Bounds bounds) override;

  /// Whether the pairs up to the rank are so few for each location that counting them is quick.
  [[nodiscard]] bool few_pairs() const;
  /// Narrows the bounds to 1 + eps in one step, if the moments of a few thousand cells prove that.
  [[nodiscard]] std::optional<Bounds> bracket(Bounds bounds, double eps, std::uint64_t seed) const;
  /// After exact(): the least pair of rows at that distance.
  [[nodiscard]] std::array<Row, 2> witness() const;

 private:
  [[nodiscard]] bool one_set() const { return &first_ == &second_; }
  /// Within one set, count_pairs() sees each pair twice, and each point with itself.
  [[nodiscard]] Count ordered(Count pairs) const { return one_set() ? 2 * pairs + first_.weight() : pairs; }
  /// Counts exactly, moves an end of the window there, and returns whether that is the upper one.
  bool reaches_k(double distance2);
  [[nodiscard]] Count listable_pairs() const;

  const DistributedTree& first_;
  const DistributedTree& second_;
  Count k_;
  // The wanted squared distance is in (low_, high_]. The counts are of ordered pairs, and the upper may be
  // too small.
  double low_ = -1;
  double high_ = infinity;
  Count pairs_to_low_ = 0;
  Count pairs_to_high_;
};

}  // namespace netprune
