// Covering a cloud with k centres, within twice the least radius. All calls are collective.
#pragma once

#include "distributed/driver/decider.hpp"
#include "distributed/steps/coarsen.hpp"

namespace netprune {

/// A net with at most k points is a cover, and k + 1 points of one rule out half its radius.
/// Nets of a few representatives for each centre serve wherever they can.
class Cover final : public Decider {
 public:
  Cover(std::shared_ptr<const DistributedTree> cloud, std::int64_t k, std::uint64_t seed)
      : cloud_(std::move(cloud)), k_(k), seed_(seed) {}

  Bounds decide(double radius, double slack) override;
  [[nodiscard]] double slack() const override { return 4; }
  bool is_zero() override { return k_ >= cloud_->size(); }
  Proposal propose(std::uint64_t seed) override;

  /// Hands over the thinned cloud, which the finish starts from.
  Coarse take_coarse();

 private:
  const Coarse& coarse();
  [[nodiscard]] std::int64_t net_size(const DistributedTree& cloud, double radius) const;

  std::shared_ptr<const DistributedTree> cloud_;
  std::int64_t k_;
  std::uint64_t seed_;
  std::optional<Coarse> coarse_;
};

}  // namespace netprune
