#include "distributed/deciders/cover.hpp"

#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

constexpr std::int64_t cells_for_each_center = 5;

}  // namespace

const Coarse& Cover::coarse() {
  if (!coarse_)
    coarse_ =
        coarsen_to(cloud_, std::max(cloud_->comm().tuning().coreset_points, cells_for_each_center * k_));
  return *coarse_;
}

Coarse Cover::take_coarse() {
  coarse();
  return *std::exchange(coarse_, std::nullopt);
}

std::int64_t Cover::net_size(const DistributedTree& cloud, double radius) const {
  return cloud.comm().sum(count_of(greedy_net(cloud, cloud.space().within(radius), seed_)));
}

Bounds Cover::decide(double radius, double /*slack*/) {
  const Space& space = cloud_->space();
  const auto too_many_at = [&](double apart) {
    return Bounds{std::max(0.0, apart / 2 - space.rounding(apart)), infinity};
  };
  const bool thinned = coarse().cloud != cloud_;
  const double error = thinned ? space.distance(coarse().error) + space.rounding(radius) : 0;
  if (error <= 0.45 * radius)
    return net_size(*coarse().cloud, radius - error) <= k_ ? Bounds{0, radius} : too_many_at(radius - error);
  if (net_size(*coarse().cloud, 0.55 * radius) > k_) return too_many_at(0.55 * radius);
  return net_size(*cloud_, radius) <= k_ ? Bounds{0, radius} : too_many_at(radius);
}

Proposal Cover::propose(std::uint64_t /*seed*/) {
  if (is_zero() || coarse().cloud == cloud_) return {};
  const double cell = cloud_->space().distance(coarse().error);
  const double cells_across = std::sqrt(static_cast<double>(coarse().size) / static_cast<double>(k_));
  return Bounds{cell * cells_across / 20, cell * cells_across * 1.8};
}

}  // namespace netprune
