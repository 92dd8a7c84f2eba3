#include "distributed/deciders/cover.hpp"

#include "core/base/assertion.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

/// A finer grid costs more, and its centres are less likely to lie too close together for the whole set.
constexpr std::int64_t cells_for_each_center = 5;
/// In more dimensions, a grid's cells are too wide to stand for their points.
constexpr std::size_t thinned_dimensions = 6;
/// Keeps the proposal linear. Past it, the rounds are wasted and the loop takes over.
constexpr int proposal_rounds = 96;

}  // namespace

double Cover::half_of(double apart) const {
  return std::max(0.0, apart / 2 - clients_.space().rounding(apart));
}

Bounds Cover::decide(double radius, double /*slack*/) {
  if (found_) {
    const double reached = clients_.space().distance(found_->cover);
    return {half_of(reached), reached};
  }
  const double radius2 = clients_.space().within(radius);
  const Selection net =
      greedy_net(clients_.global(), clients_.tree(), clients_.beyond_fixed(radius2), radius2, seed_, k_);
  return clients_.count(net) <= k_ ? Bounds{0, radius} : Bounds{half_of(radius), infinity};
}

Proposal Cover::propose(std::uint64_t /*seed*/) {
  if (!is_zero()) found_ = try_farthest_first();
  return found_ ? Proposal(decide(0, 1)) : Proposal();
}

// Each start is quicker than the next, where it applies. A small set is traversed whole, which takes no
// rounds. On a large one the first half of the centres, whose gaps are wide and rule out little, is found on
// a thinned set. That fails if they then lie closer together than the last gap on the whole set. A single
// centre cannot fail.
std::optional<SeparatedCenters> Cover::try_farthest_first() const {
  const DistributedTree& global = clients_.global();
  if (is_small(global)) return farthest_of_sample(global, k_, seed_, clients_.fixed_gaps());
  if (!clients_.has_fixed() && global.space().dim() <= thinned_dimensions && k_ > 1) {
    Coarse coarse = coarsen_to(clients_.shared(),
                               std::max(global.comm().tuning().coreset_points, cells_for_each_center * k_));
    SeparatedCenters separated = farthest_of_sample(*coarse.global, k_ / 2, seed_);
    if (coarse.global != clients_.shared()) {
      if (!is_small(*coarse.global))
        grow_farthest_first(*coarse.global, separated, {k_ / 2}, seed_, proposal_rounds);
      lift(std::exchange(coarse, {}), clients_, separated);
    }
    if (grow_farthest_first(global, separated, {k_}, seed_, proposal_rounds)) return separated;
  }
  SeparatedCenters separated = clients_.has_fixed() ? SeparatedCenters{.centers = global.tree().none(),
                                                                       .fixed_gaps = clients_.fixed_gaps()}
                                                    : farthest_of_sample(global, 1, seed_);
  if (grow_farthest_first(global, separated, {k_}, seed_, proposal_rounds)) return separated;
  return std::nullopt;
}

SeparatedCenters Cover::centers(double upper) {
  if (found_) return std::move(*found_);
  SeparatedCenters separated = net_beyond(clients_, upper, seed_);
  grow_farthest_first(clients_.global(), separated, {k_}, seed_);
  NETPRUNE_ASSERT(separated.count == k_ && separated.cover <= separated.separation);
  return separated;
}

}  // namespace netprune
