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

Cover::Cover(std::shared_ptr<const DistributedTree> global, const DistributedTree* fixed, std::int64_t k,
             std::uint64_t seed)
    : global_(std::move(global)),
      k_(k),
      seed_(seed),
      has_fixed_(fixed != nullptr),
      open_locations_(global_->size()) {
  if (!has_fixed_) return;
  const Tree& tree = global_->tree();
  fixed_gaps_.assign(tree.size(), infinity);
  visit_nearest(*fixed, tree, tree.all(), {},
                [&](Index location, double gap) { fixed_gaps_[location] = gap; });
  open_locations_ = global_->comm().sum(count_of(beyond_fixed(0)));
}

Selection Cover::beyond_fixed(double radius2) const {
  const Tree& tree = global_->tree();
  return has_fixed_ ? tree.where([&](Index i) { return fixed_gaps_[i] > radius2; }) : tree.all();
}

double Cover::half_of(double apart) const {
  return std::max(0.0, apart / 2 - global_->space().rounding(apart));
}

Bounds Cover::decide(double radius, double /*slack*/) {
  if (found_) {
    const double reached = global_->space().distance(found_->cover);
    return {half_of(reached), reached};
  }
  const double radius2 = global_->space().within(radius);
  const Selection net = greedy_net(*global_, global_->tree(), beyond_fixed(radius2), radius2, seed_, k_);
  return global_->comm().sum(count_of(net)) <= k_ ? Bounds{0, radius} : Bounds{half_of(radius), infinity};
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
  const DistributedTree& global = *global_;
  if (is_small(global)) return farthest_of_sample(global, k_, seed_, fixed_gaps_);
  if (!has_fixed_ && global.space().dim() <= thinned_dimensions && k_ > 1) {
    Coarse coarse =
        coarsen_to(global_, std::max(global.comm().tuning().coreset_points, cells_for_each_center * k_));
    SeparatedCenters separated = farthest_of_sample(*coarse.global, k_ / 2, seed_);
    if (coarse.global != global_) {
      if (!is_small(*coarse.global))
        grow_farthest_first(*coarse.global, separated, k_ / 2, seed_, proposal_rounds);
      lift(std::exchange(coarse, {}), global, separated);
    }
    if (grow_farthest_first(global, separated, k_, seed_, proposal_rounds)) return separated;
  }
  SeparatedCenters separated =
      has_fixed_ ? SeparatedCenters{.centers = global.tree().none(), .fixed_gaps = fixed_gaps_}
                 : farthest_of_sample(global, 1, seed_);
  if (grow_farthest_first(global, separated, k_, seed_, proposal_rounds)) return separated;
  return std::nullopt;
}

SeparatedCenters Cover::centers(double upper) {
  if (found_) return std::move(*found_);
  SeparatedCenters separated = net_beyond(*global_, upper, seed_, fixed_gaps_);
  grow_farthest_first(*global_, separated, k_, seed_);
  NETPRUNE_ASSERT(separated.count == k_ && separated.cover <= separated.separation);
  return separated;
}

}  // namespace netprune
