// Covering a set with k centres, within twice the least radius. All calls are collective.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/steps/farthest_first.hpp"

namespace netprune {

/// A net with at most k points is a cover, and k + 1 points of one rule out half its radius.
class Cover final : public Decider {
 public:
  /// Any fixed centres count besides the k.
  Cover(Clients clients, std::int64_t k, std::uint64_t seed)
      : clients_(std::move(clients)), k_(k), seed_(seed), open_locations_(clients_.open_locations()) {}

  Bounds decide(double radius, double slack) override;
  [[nodiscard]] double slack() const override { return 4; }
  bool is_zero() override { return k_ >= open_locations_; }
  /// It tries a bounded number of rounds of farthest-first, whose radius is at most twice the optimum.
  Proposal propose(std::uint64_t seed) override;

  /// k centres with their certificate, given an upper bound on the optimum, which is not zero.
  SeparatedCenters centers(double upper);

 private:
  [[nodiscard]] std::optional<SeparatedCenters> try_farthest_first() const;
  /// A radius at which no ball holds two points that are `apart`.
  [[nodiscard]] double half_of(double apart) const;

  Clients clients_;
  std::int64_t k_;
  std::uint64_t seed_;
  std::int64_t open_locations_;
  std::optional<SeparatedCenters> found_;
};

}  // namespace netprune
