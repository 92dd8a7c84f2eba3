#include "distributed/deciders/cover.hpp"

#include "core/base/tuning.hpp"
#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

constexpr std::int64_t nominees_for_each_center = 5;

}  // namespace

const Coarse& Cover::coarse() {
  if (!coarse_)
    coarse_ = coarsen_to(cloud_, std::max(tuning().coreset_points, nominees_for_each_center * k_));
  return *coarse_;
}

Spread Cover::net(const Cloud& cloud, double radius) const {
  const double reach = cloud.space().within(radius);
  Spread spread{.centers = greedy_net(cloud, reach, seed_), .separation = reach, .cover = reach};
  spread.count = cloud.team().sum(count_of(spread.centers));
  return spread;
}

Bounds Cover::decide(double radius, double /*slack*/) {
  const Space& space = cloud_->space();
  const auto too_many_at = [&](double apart) {
    return Bounds{std::max(0.0, apart / 2 - space.rounding(apart)), infinity};
  };
  const bool thinned = coarse().cloud != cloud_;
  const double error = thinned ? space.distance(coarse().error) + space.rounding(radius) : 0;
  if (error <= 0.45 * radius)
    return net(*coarse().cloud, radius - error).count <= k_ ? Bounds{0, radius} : too_many_at(radius - error);
  if (net(*coarse().cloud, 0.55 * radius).count > k_) return too_many_at(0.55 * radius);
  return net(*cloud_, radius).count <= k_ ? Bounds{0, radius} : too_many_at(radius);
}

std::optional<Bounds> Cover::propose(std::uint64_t /*seed*/) {
  if (is_zero() || coarse().cloud == cloud_) return std::nullopt;
  const double cell = cloud_->space().distance(coarse().error);
  const double cells_across = std::sqrt(static_cast<double>(coarse().size) / static_cast<double>(k_));
  return Bounds{cell * cells_across / 20, cell * cells_across * 1.8};
}

Spread Cover::spread(double upper) {
  const Space& space = cloud_->space();
  // Points that are more than twice the optimum apart number at most k.
  const double wide = 2 * (upper + space.rounding(upper));
  if (coarse().cloud != cloud_) {
    Spread spread = net(*coarse().cloud, wide);
    grow_farthest_first(*coarse().cloud, spread, std::max(spread.count, k_ / 2), seed_);
    lift(coarse(), *cloud_, spread);
    coarse_.reset();
    if (grow_farthest_first(*cloud_, spread, k_, seed_)) return spread;
  }
  Spread spread = net(*cloud_, wide);
  grow_farthest_first(*cloud_, spread, k_, seed_);
  return spread;
}

}  // namespace netprune
