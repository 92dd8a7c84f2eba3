// One rank among the pair distances within a set or between two, by counting. All calls are collective.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// The pairs at distance 0. The sets may be the same.
Count coincident_pairs(const DistributedTree& first, const DistributedTree& second);

/// Narrows a bracket on the least distance that has `share` of the ordered pairs up to it, to
/// upper <= (1 + eps) lower, from the mean and the spread of each cell of a grid. The sets may be the same,
/// and then each point is paired with itself too. There is no result above three dimensions, at a gap in the
/// distances, or if the cells would be too many.
std::optional<Bounds> bracket_by_moments(const DistributedTree& first, const DistributedTree& second,
                                         double share, Bounds bracket, double eps, std::uint64_t seed);

class KthPairDistance final : public Threshold {
 public:
  /// The sets may be the same, and then each unordered pair of two points counts once.
  KthPairDistance(const DistributedTree& first, const DistributedTree& second, Count k);

  /// With slack, it counts pairs of cells that are small enough for that. A middle rank has too many pairs of
  /// points.
  Bounds decide(double radius, double slack) override;
  [[nodiscard]] double slack() const override { return few_pairs() ? 1 : 5; }
  bool is_zero() override { return coincident_pairs(first_, second_) >= k_; }
  Proposal propose(std::uint64_t seed) override;
  /// Bisects until the pairs between the ends can be listed, and then selects among those.
  double exact(Bounds bounds) override;

  /// Whether the pairs up to the rank are so few for each location that counting them is quick.
  [[nodiscard]] bool few_pairs() const;
  /// Not collective. The share of the ordered pairs that lie up to the rank.
  [[nodiscard]] double share() const;
  /// After exact(): the least pair of rows at that distance.
  [[nodiscard]] std::array<Row, 2> witness() const;

 private:
  [[nodiscard]] bool one_set() const { return &first_ == &second_; }
  /// Within one set, count_pairs() sees each pair twice, and each point with itself.
  [[nodiscard]] Count ordered(Count pairs) const { return one_set() ? 2 * pairs + first_.weight() : pairs; }
  bool test(double distance2) override;
  [[nodiscard]] Count listable_pairs() const;

  const DistributedTree& first_;
  const DistributedTree& second_;
  Count k_;
  // The ordered pairs up to fails() and holds(). The second count may have ended early.
  Count pairs_to_fails_ = 0;
  Count pairs_to_holds_;
};

}  // namespace netprune
