#include "core/local_search/swap_cover.hpp"

#include <utility>

namespace netprune {
namespace {

constexpr std::size_t swap_candidates = 48;
constexpr Index spare_window = 64;
/// Keeps memory linear where balls overlap heavily, as they do in many dimensions.
constexpr std::size_t links_per_location = 256;

}  // namespace

SwapCover::SwapCover(SearchEffort& effort, std::vector<Index> centers)
    : effort_(effort),
      centers_(std::move(centers)),
      relief_(centers_.size()),
      moved_(centers_.size()),
      missed_(effort.points().size()),
      rests_until_(effort.points().size()),
      served_(effort.points().size()),
      uncovered_(effort.points().size()) {}

bool SwapCover::cover(double radius2, std::int64_t steps, std::int64_t reserve) {
  shrink(radius2);
  for (; steps > 0 && effort_.left() > reserve; --steps) {
    if (uncovered_.empty()) {
      check_moved_centers();
      if (missed_.empty()) return true;
      if (!add_demands()) return false;
    }
    step();
  }
  return false;
}

/// Keeps the demands and half their weights, which tell where the last radius was hard to reach.
void SwapCover::shrink(double radius2) {
  radius2_ = radius2;
  links_ = 0;
  for (auto& demands : served_) demands.clear();
  for (Index demand = 0; demand < demands_.size(); ++demand) {
    std::erase_if(servers_[demand],
                  [&](Index server) { return effort_.distance2(sites_[demand], server) > radius2; });
    for (const Index server : servers_[demand]) served_[server].push_back(demand);
    links_ += servers_[demand].size();
    demands_[demand] = {.weight = (demands_[demand].weight + 1) / 2};
    uncovered_.insert(demand);
  }
  effort_.spend(4 * links_ + 10 * served_.size());

  loss_.assign(centers_.size(), 0);
  checked_ = centers_;
  checked_covers_.assign(served_.size(), 0);
  for (Index slot = 0; slot < centers_.size() && !effort_.exhausted(); ++slot) {
    place(slot);
    for (const Index location : effort_.ball(centers_[slot], radius2)) ++checked_covers_[location];
  }
  for (Index location = 0; location < served_.size(); ++location)
    if (checked_covers_[location] == 0) missed_.insert(location);
}

void SwapCover::check_moved_centers() {
  for (const Index slot : moved_.items()) {
    if (checked_[slot] == centers_[slot]) continue;
    for (const Index location : effort_.ball(centers_[slot], radius2_))
      if (checked_covers_[location]++ == 0) missed_.erase(location);
    for (const Index location : effort_.ball(checked_[slot], radius2_))
      if (--checked_covers_[location] == 0) missed_.insert(location);
    checked_[slot] = centers_[slot];
  }
  moved_.clear();
}

/// Makes demands of missed locations that are out of each other's reach. False if room or work runs out.
bool SwapCover::add_demands() {
  const std::size_t first_new = demands_.size();
  std::vector<Index> missed(missed_.items().begin(), missed_.items().end());
  effort_.spend(10 * missed.size());
  for (std::size_t left = missed.size(); left > 0 && !effort_.exhausted(); --left) {
    const Index location = std::exchange(missed[effort_.random(left)], missed[left - 1]);
    if (!served_[location].empty() && served_[location].back() >= first_new) continue;
    if (links_ > links_per_location * served_.size()) return false;
    add_demand(location);
  }
  return !effort_.exhausted();
}

void SwapCover::add_demand(Index location) {
  const auto demand = static_cast<Index>(demands_.size());
  demands_.emplace_back();
  sites_.push_back(location);
  servers_.push_back(effort_.ball(location, radius2_));
  for (const Index server : servers_.back()) served_[server].push_back(demand);
  links_ += servers_.back().size();
  effort_.spend(12 * servers_.back().size());
  uncovered_.insert(demand);
}

void SwapCover::step() {
  ++now_;
  find_spare();
  // No server of an uncovered demand is a centre. They are in curve order, so a stride spreads the sample.
  const Index demand = uncovered_.any(effort_);
  const std::vector<Index>& servers = servers_[demand];
  const std::size_t stride = (servers.size() + swap_candidates - 1) / swap_candidates;
  Swap best;
  for (std::size_t i = effort_.random(stride); i < servers.size(); i += stride)
    if (rested(servers[i])) consider(servers[i], best);

  if (best.slot != no_index) {
    rests_until_[centers_[best.slot]] = now_ + 2 + effort_.random(2);
    rests_until_[best.location] = now_ + 1 + effort_.random(2);
    lift(best.slot);
    centers_[best.slot] = best.location;
    place(best.slot);
    moved_.insert(best.slot);
  }
  if (!uncovered_.empty()) ++demands_[uncovered_.any(effort_)].weight;
  effort_.spend(100);
}

/// Looks at the next few slots only, so that a step's cost does not grow with k.
void SwapCover::find_spare() {
  const auto slots = static_cast<Index>(centers_.size());
  for (Index i = 0; i < std::min(slots, spare_window); ++i) {
    cursor_ = cursor_ + 1 == slots ? 0 : cursor_ + 1;
    if ((loss_[cursor_] <= loss_[spare_] || !rested(centers_[spare_])) && rested(centers_[cursor_]))
      spare_ = cursor_;
  }
  effort_.spend(2 * std::min(slots, spare_window));
}

/// Tries `location` in place of the spare centre, and of each centre whose demands it shares.
void SwapCover::consider(Index location, Swap& best) {
  std::int64_t gain = 0;
  relieved_.assign(1, spare_);
  for (const Index id : served_[location]) {
    const Demand& demand = demands_[id];
    if (demand.covers == 0) gain += demand.weight;
    if (demand.covers != 1) continue;
    if (relief_[demand.slots] == 0 && demand.slots != spare_) relieved_.push_back(demand.slots);
    relief_[demand.slots] += demand.weight;
  }
  for (const Index slot : relieved_) {
    const std::int64_t profit = gain + std::exchange(relief_[slot], 0) - loss_[slot];
    if (profit < best.profit || !rested(centers_[slot])) continue;
    if (profit > best.profit || rests_until_[location] < rests_until_[best.location])
      best = {slot, location, profit};
  }
  effort_.spend(20 + 3 * served_[location].size());
}

void SwapCover::place(Index slot) {
  for (const Index id : served_[centers_[slot]]) {
    Demand& demand = demands_[id];
    if (demand.covers == 0) {
      uncovered_.erase(id);
      loss_[slot] += demand.weight;
    }
    if (demand.covers == 1) loss_[demand.slots] -= demand.weight;
    ++demand.covers;
    demand.slots ^= slot;
  }
  effort_.spend(5 * served_[centers_[slot]].size());
}

void SwapCover::lift(Index slot) {
  for (const Index id : served_[centers_[slot]]) {
    Demand& demand = demands_[id];
    --demand.covers;
    demand.slots ^= slot;
    if (demand.covers == 0) uncovered_.insert(id);
    if (demand.covers == 1) loss_[demand.slots] += demand.weight;
  }
  loss_[slot] = 0;
  effort_.spend(5 * served_[centers_[slot]].size());
}

}  // namespace netprune
