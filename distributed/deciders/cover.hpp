// Covering a set with k centres, within twice the least radius. All calls are collective.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/steps/farthest_first.hpp"

namespace netprune {

/// A net with at most k points is a cover, and k + 1 points of one rule out half its radius.
class Cover final : public Decider {
 public:
  /// The locations of `fixed`, which may be null, are centres besides the k.
  Cover(std::shared_ptr<const DistributedTree> global, const DistributedTree* fixed, std::int64_t k,
        std::uint64_t seed);

  Bounds decide(double radius, double slack) override;
  [[nodiscard]] double slack() const override { return 4; }
  bool is_zero() override { return k_ >= open_locations_; }
  /// It tries a bounded number of rounds of farthest-first, whose radius is at most twice the optimum.
  Proposal propose(std::uint64_t seed) override;

  /// k centres with their certificate, given an upper bound on the optimum, which is not zero.
  SeparatedCenters centers(double upper);
  /// For each location of this rank, the squared distance to the nearest fixed centre. Empty if there are
  /// none.
  [[nodiscard]] std::span<const double> fixed_gaps() const { return fixed_gaps_; }
  /// Not collective. The locations with no fixed centre within `radius2`.
  [[nodiscard]] Selection beyond_fixed(double radius2) const;
  /// The locations on which no fixed centre lies, over all ranks.
  [[nodiscard]] std::int64_t open_locations() const { return open_locations_; }

 private:
  [[nodiscard]] std::optional<SeparatedCenters> try_farthest_first() const;
  /// A radius at which no ball holds two points that are `apart`.
  [[nodiscard]] double half_of(double apart) const;

  std::shared_ptr<const DistributedTree> global_;
  std::int64_t k_;
  std::uint64_t seed_;
  bool has_fixed_;
  std::vector<double> fixed_gaps_;
  std::int64_t open_locations_;
  std::optional<SeparatedCenters> found_;
};

}  // namespace netprune
