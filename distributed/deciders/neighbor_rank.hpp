// One rank among the radii at which the balls around some queries first have what they need.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/steps/ball_sifting.hpp"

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
  /// Collective. The others of the selected queries.
  [[nodiscard]] Selection failed(const Tree& queries, Selection selection, double distance2) const {
    subtract(selection, met(queries, selection, distance2));
    return selection;
  }
  /// How many sampled queries cost about as much as a pass over the target.
  [[nodiscard]] std::int64_t affordable_sample() const;

 private:
  friend class KthNeighborDistance;
  BallPredicate(const DistributedTree& target, std::shared_ptr<const BallTester> tester, bool skip_zero,
                bool repeats_count)
      : target_(&target), tester_(std::move(tester)), skip_zero_(skip_zero), repeats_count_(repeats_count) {}

  /// Collective. Verdicts on whole groups of the selected queries, as far as they come cheaply.
  [[nodiscard]] BallVerdicts sift(const Tree& queries, const Selection& selection, double distance2,
                                  EnoughVerdicts enough) const;
  [[nodiscard]] Selection met_singly(const Tree& queries, Selection selection, double distance2) const;

  const DistributedTree* target_;
  std::shared_ptr<const BallTester> tester_;  ///< null if the nearest location will do
  bool skip_zero_;
  bool repeats_count_;  ///< a location of weight above 1 has it at once
};

/// Each test is exact, and looks only at the queries that earlier tests left undecided. It ends as soon as
/// the counts settle it, which is the sooner the farther its radius lies from the optimum.
class KthNeighborDistance final : public Threshold {
 public:
  /// Collective. The rank counts the queries by weight, from 1. A prune may leave it lower, and the optimum
  /// is then 0. With eps > 0, proposals keep as far from the optimum as a final bracket of 1 + eps allows.
  KthNeighborDistance(const Tree& queries, BallPredicate predicate, Weight k, double eps = 0);

  [[nodiscard]] const BallPredicate& predicate() const { return predicate_; }
  Proposal propose(std::uint64_t seed) override;
  /// Collective. For the first rank: the least row of a query whose radius is within 1 + eps of the optimum.
  Row nearly_first(double eps);
  /// Collective. The same for the last rank, whose radius is above zero.
  Row nearly_last(double eps);
  /// Collective. For the last rank: the least row of a query whose radius exceeds `distance2`, and all that
  /// have failed a test. The optimum does.
  Row first_beyond(double distance2);
  /// Collective. For the last rank: the queries whose radii exceed `distance2`, as the optimum is known to.
  /// Further tests look at those alone.
  Selection keep_beyond(double distance2);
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
  [[nodiscard]] Window window(std::uint64_t seed, double eps) const;
  [[nodiscard]] Proposal propose_with_slack(std::uint64_t seed);
  void try_window(const Window& window);
  /// Finds the nearest locations with squared distances in (above, radius2], in one pass, and the optimum if
  /// it is among them.
  void survey(double above, double radius2);
  void keep(Selection selection, Weight weight);

  const Communicator& comm_;
  const Tree& queries_;
  BallPredicate predicate_;
  double eps_;
  Weight k_;             ///< among the undecided
  Selection undecided_;  ///< has the queries with squared distances in (fails(), holds()]
  Weight undecided_weight_;
  /// Whether a test has ended early. The undecided then include others, which depend on the tree's nodes.
  bool loose_ = false;
};

}  // namespace netprune
