// One rank among the radii at which the balls around some queries first have what they need.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/steps/neighbors.hpp"

namespace netprune {

/// What a ball needs. It is quickest to find if that is just the nearest location.
class BallPredicate {
 public:
  /// Any location, or with `skip_zero` any but the query's own.
  static BallPredicate nearest(const DistributedTree& target, bool skip_zero) {
    return {target, nullptr, skip_zero, false};
  }
  /// Points that meet the family's requirement. If the queries are the target, each counts towards its own
  /// ball.
  static BallPredicate meeting(const DistributedTree& target, Family family, bool queries_are_target);

  [[nodiscard]] const DistributedTree& target() const { return *target_; }
  /// Collective. The selected queries whose balls have it at that squared distance.
  [[nodiscard]] Selection met(const Tree& queries, Selection selection, double distance2) const;

 private:
  friend class KthNeighborDistance;
  BallPredicate(const DistributedTree& target, std::shared_ptr<const BallTester> tester, bool skip_zero,
                bool twins_count)
      : target_(&target), tester_(std::move(tester)), skip_zero_(skip_zero), twins_count_(twins_count) {}

  const DistributedTree* target_;
  std::shared_ptr<const BallTester> tester_;  ///< null if the nearest location will do
  bool skip_zero_;
  bool twins_count_;  ///< a location of weight above 1 has it at once
};

/// Each test looks only at the queries that earlier tests left undecided.
class KthNeighborDistance final : public Threshold {
 public:
  /// Collective. The rank counts the queries by weight, from 1.
  KthNeighborDistance(const Tree& queries, BallPredicate predicate, Weight k);

  Proposal propose(std::uint64_t seed) override;
  /// Collective. The least row of a query whose radius is the optimum.
  Row witness();

 private:
  /// Squared distances from a sample: the optimum is probably in [low, high], and near `middle`.
  struct Window {
    double low = -1;
    double middle = infinity;
    double high = infinity;
  };

  bool test(double distance2) override;
  void narrow() override;

  [[nodiscard]] bool few_undecided() const;
  [[nodiscard]] Window window(std::uint64_t seed) const;
  void try_window(const Window& window);
  /// Finds the nearest locations with squared distances in (above, reach], in one pass, and the optimum if it
  /// is among them.
  void survey(double above, double radius2);
  void keep(Selection selection, Weight weight);

  const Communicator& comm_;
  const Tree& queries_;
  BallPredicate predicate_;
  Weight k_;             ///< among the undecided
  Selection undecided_;  ///< has the queries with squared distances in (fails(), holds()], and none below
  Weight undecided_weight_;
};

}  // namespace netprune
