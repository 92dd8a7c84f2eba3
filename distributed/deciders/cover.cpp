#include "distributed/deciders/cover.hpp"

#include "core/base/tuning.hpp"
#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

constexpr std::int64_t cells_for_each_center = 5;

}  // namespace

const Coarse& Cover::coarse() {
  if (!coarse_) coarse_ = coarsen_to(cloud_, std::max(tuning().coreset_points, cells_for_each_center * k_));
  return *coarse_;
}

SeparatedCenters Cover::net(const DistributedTree& cloud, double radius) const {
  const double radius2 = cloud.space().within(radius);
  SeparatedCenters separated{
      .centers = greedy_net(cloud, radius2, seed_), .separation = radius2, .cover = radius2};
  separated.count = cloud.comm().sum(count_of(separated.centers));
  return separated;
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

SeparatedCenters Cover::separated(double upper) {
  const Space& space = cloud_->space();
  // Points that are more than twice the optimum apart number at most k.
  const double wide = 2 * (upper + space.rounding(upper));
  if (coarse().cloud != cloud_) {
    SeparatedCenters separated = net(*coarse().cloud, wide);
    grow_farthest_first(*coarse().cloud, separated, std::max(separated.count, k_ / 2), seed_);
    lift(coarse(), *cloud_, separated);
    coarse_.reset();
    if (grow_farthest_first(*cloud_, separated, k_, seed_)) return separated;
  }
  SeparatedCenters separated = net(*cloud_, wide);
  grow_farthest_first(*cloud_, separated, k_, seed_);
  return separated;
}

}  // namespace netprune
