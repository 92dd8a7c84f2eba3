#include "core/local_search/feasible_subsets.hpp"

#include <utility>

namespace netprune {
namespace {

// Chains of 100 centres, six deep, filled more subsets, but did worse for the same work.
constexpr int chain_depth = 2;
constexpr std::size_t chain_length = 16;
constexpr std::size_t steps_to_add = 4;

}  // namespace

std::size_t FeasibleSubsets::enough(std::span<const Index> locations) {
  tally_->clear();
  for (std::size_t i = 0; i < locations.size(); ++i) {
    effort_.spend(steps_to_add);
    tally_->add(sketches_, locations[i]);
    if (tally_->meets()) return i + 1;
  }
  return 0;
}

FeasibleSubsets::FeasibleSubsets(SearchEffort& effort, const Sketches& sketches, double radius2)
    : effort_(effort),
      sketches_(sketches),
      tally_(sketches.tally()),
      radius2_(radius2),
      balls_(effort.points().size()),
      owner_(balls_.size(), no_index),
      chain_(balls_.size()),
      claim_(balls_.size(), no_index) {}

void FeasibleSubsets::open(Index center) {
  std::vector<std::pair<double, Index>> near;
  effort_.for_each_within(effort_.points(), center, radius2_, [&](Index location, double distance2) {
    near.emplace_back(location == center ? -1 : distance2, location);
  });
  std::ranges::sort(near);
  effort_.spend(200 + 4 * near.size() * std::bit_width(near.size()));
  balls_[center].reserve(near.size());
  for (const auto& [distance2, location] : near) balls_[center].push_back(location);
  owner_[center] = center;
}

void FeasibleSubsets::close(Index center) {
  for (const Index location : std::exchange(balls_[center], {}))
    if (owner_[location] == center) owner_[location] = no_index;
}

/// Augmenting paths in bulk: from the far end of the chain inwards, each centre trades locations that earlier
/// ones could use for free ones, so that what is free drifts towards the first.
bool FeasibleSubsets::fill(Index center) {
  chain_.insert(center);
  bool filled = choose(0);
  std::size_t widened = 0;
  for (int depth = 0; !filled && depth < chain_depth && widened < chain_.items().size(); ++depth) {
    const std::size_t length = chain_.items().size();
    if (length >= chain_length) break;
    widen_chain(std::exchange(widened, length), length);
    for (auto place = static_cast<Index>(chain_.items().size() - 1); place > 0; --place) choose(place);
    filled = choose(0);
  }
  for (const Index location : claimed_) claim_[location] = no_index;
  claimed_.clear();
  chain_.clear();
  return filled;
}

/// Lets the centres at these places claim their balls, and appends the owners that they find there.
void FeasibleSubsets::widen_chain(std::size_t begin, std::size_t end) {
  for (std::size_t place = begin; place < end && chain_.items().size() < chain_length; ++place) {
    const auto& ball = balls_[chain_.items()[place]];
    for (const Index location : ball) {
      if (claim_[location] != no_index) continue;
      claim_[location] = static_cast<Index>(place);
      claimed_.push_back(location);
      if (owner_[location] != no_index) chain_.insert(owner_[location]);
    }
    effort_.spend(5 * ball.size());
  }
}

/// Picks a subset afresh from a centre's own and the free locations, sparing those of the earliest claim.
bool FeasibleSubsets::choose(Index place) {
  const Index center = chain_.items()[place];
  const auto& ball = balls_[center];
  choice_.clear();
  contested_.clear();
  for (const Index location : ball) {
    if (owner_[location] != center && owner_[location] != no_index) continue;
    if (claim_[location] >= place || location == center)
      choice_.push_back(location);
    else
      contested_.push_back(std::uint64_t{place - claim_[location]} << 32 | location);
  }
  effort_.spend(30 + 4 * ball.size() + 3 * contested_.size() * std::bit_width(contested_.size()));
  std::ranges::sort(contested_);
  for (const std::uint64_t key : contested_) choice_.push_back(static_cast<Index>(key));
  choice_.resize(enough(choice_));
  if (choice_.empty()) return false;

  for (const Index location : ball)
    owner_[location] = owner_[location] == center ? no_index : owner_[location];
  for (const Index location : choice_) owner_[location] = center;
  return true;
}

}  // namespace netprune
