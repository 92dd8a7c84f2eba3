// Covering a small set with balls of one radius, by swapping one centre at a time.
#pragma once

#include <utility>

#include "core/base/assertion.hpp"
#include "core/local_search/center_search.hpp"
#include "core/local_search/effort.hpp"

namespace netprune {

/// A step covers an uncovered location by the swap that leaves the least weight uncovered. What stays
/// uncovered gains weight, which drives the search out of local optima.
///
/// Swaps look only at the `demands`: locations that a check of the whole set once found uncovered. A few of
/// them pin each ball down, so a step is cheap however many locations a ball holds. A fixed centre is one
/// that has no slot, and so never moves.
class SwapCover {
 public:
  SwapCover(const SearchProblem& problem, SearchEffort& effort, std::vector<Index> centers)
      : problem_(problem),
        effort_(effort),
        centers_(std::move(centers)),
        relief_(centers_.size()),
        moved_(centers_.size()),
        missed_(effort.points().size()),
        rests_until_(effort.points().size()),
        served_(effort.points().size()),
        is_demand_(effort.points().size()),
        uncovered_(effort.points().size()) {}

  /// Whether the centres came to cover all but the outliers within `radius2`, in at most `steps` swaps and
  /// before the work left fell to `reserve`.
  bool cover(double radius2, std::int64_t steps, std::int64_t reserve) {
    NETPRUNE_ASSERT(radius2 <= radius2_);
    if (radius2 < radius2_) shrink(radius2);
    for (; steps > 0 && effort_.left() > reserve; --steps) {
      while (uncovered_.weight() <= problem_.outliers) {
        check_moved_centers();
        if (missed_.weight() <= problem_.outliers) return true;
        if (!add_demands()) return false;
      }
      step();
    }
    return false;
  }

  /// Takes away a centre that is little needed. Comes after a cover that succeeded, and leaves at least one.
  void drop_center() {
    find_spare();
    const auto last = static_cast<Index>(centers_.size() - 1);
    uncheck(spare_);
    lift(spare_);
    if (spare_ != last) {
      lift(last);
      checked_[spare_] = centers_[spare_] = centers_[last];
      place(spare_);
    }
    centers_.pop_back();
    spare_ = cursor_ = 0;
  }

  /// Distinct. A centre's place in this list is its `slot`.
  [[nodiscard]] const std::vector<Index>& centers() const { return centers_; }

 private:
  /// A step weighs this many new centres, and looks at this many old ones for a spare: better steps against
  /// more.
  static constexpr std::size_t swap_candidates = 48;
  static constexpr Index spare_window = 64;
  /// Keeps memory linear where balls overlap heavily, as they do in many dimensions.
  static constexpr std::size_t links_per_location = 256;

  /// More lead fewer centres astray to true outliers, and leave those in peace for longer.
  static constexpr int rivals_with_outliers = 4;
  /// Keeps the demands' weights in range.
  static constexpr Weight most_units = 1 << 16;

  struct Demand {
    std::int64_t unit = 1;  ///< what it gains at a time: more if it would use up more of the outliers
    std::int64_t weight = unit;
    Index covers = 0;
    Index slots = 0;  ///< the exclusive or of those that cover it, which names a lone one
  };
  struct Swap {
    Index slot = no_index;
    Index location = no_index;
    std::int64_t profit = std::numeric_limits<std::int64_t>::min();
  };

  /// Keeps the demands and half their weights, which tell where the last radius was hard to reach.
  void shrink(double radius2) {
    radius2_ = radius2;
    links_ = 0;
    for (auto& demands : served_) demands.clear();
    for (Index demand = 0; demand < demands_.size(); ++demand) {
      std::erase_if(servers_[demand],
                    [&](Index server) { return effort_.distance2(sites_[demand], server) > radius2; });
      for (const Index server : servers_[demand]) served_[server].push_back(demand);
      links_ += servers_[demand].size();
      const std::int64_t unit = demands_[demand].unit;
      demands_[demand] = {unit, (demands_[demand].weight + unit) / 2};
      uncovered_.insert(demand, mass(sites_[demand]));
    }
    effort_.spend(4 * links_ + 10 * served_.size());

    loss_.assign(centers_.size(), 0);
    checked_ = centers_;
    checked_covers_.assign(served_.size(), 0);
    missed_.clear();
    for (Index location = 0; location < problem_.fixed_gaps.size(); ++location)
      checked_covers_[location] = problem_.fixed_gaps[location] <= radius2 ? 1 : 0;
    for (Index slot = 0; slot < centers_.size() && !effort_.exhausted(); ++slot) {
      place(slot);
      for (const Index location : effort_.ball(centers_[slot], radius2)) ++checked_covers_[location];
    }
    for (Index location = 0; location < served_.size(); ++location)
      if (checked_covers_[location] == 0) missed_.insert(location, mass(location));
  }

  void check_moved_centers() {
    for (const Index slot : moved_.items()) {
      if (checked_[slot] == centers_[slot]) continue;
      for (const Index location : effort_.ball(centers_[slot], radius2_))
        if (checked_covers_[location]++ == 0) missed_.erase(location, mass(location));
      uncheck(slot);
      checked_[slot] = centers_[slot];
    }
    moved_.clear();
  }

  void uncheck(Index slot) {
    for (const Index location : effort_.ball(checked_[slot], radius2_))
      if (--checked_covers_[location] == 0) missed_.insert(location, mass(location));
  }

  /// Makes demands of missed locations that are out of each other's reach. False if room or work runs out.
  bool add_demands() {
    const std::size_t first_new = demands_.size();
    std::vector<Index> missed(missed_.items().begin(), missed_.items().end());
    effort_.spend(10 * missed.size());
    for (std::size_t left = missed.size(); left > 0 && !effort_.exhausted(); --left) {
      const Index location = std::exchange(missed[effort_.random(left)], missed[left - 1]);
      if (is_demand_[location] || (!served_[location].empty() && served_[location].back() >= first_new))
        continue;
      if (links_ > links_per_location * served_.size()) return false;
      add_demand(location);
    }
    return !effort_.exhausted();
  }

  void add_demand(Index location) {
    const auto demand = static_cast<Index>(demands_.size());
    const Weight outliers = problem_.outliers;
    demands_.push_back({1 + std::min(mass(location) - 1, outliers) / (1 + outliers / most_units)});
    is_demand_[location] = true;
    sites_.push_back(location);
    servers_.push_back(effort_.ball(location, radius2_));
    for (const Index server : servers_.back()) served_[server].push_back(demand);
    links_ += servers_.back().size();
    effort_.spend(12 * servers_.back().size());
    uncovered_.insert(demand, mass(location));
  }

  void step() {
    ++now_;
    find_spare();
    // No server of an uncovered demand is a centre. They are in curve order, so a stride spreads the sample.
    const Index demand = pick_uncovered();
    NETPRUNE_ASSERT(demands_[demand].covers == 0);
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
    if (!uncovered_.empty()) {
      Demand& gaining = demands_[pick_uncovered()];
      gaining.weight += gaining.unit;
    }
    effort_.spend(100);
  }

  /// With outliers it favours the light ones. So the heaviest, which are left out, keep pace with the others
  /// and do not outgrow them.
  Index pick_uncovered() {
    Index picked = uncovered_.any(effort_);
    for (int more = problem_.outliers > 0 ? rivals_with_outliers : 0; more > 0; --more) {
      const Index rival = uncovered_.any(effort_);
      if (demands_[rival].weight * demands_[picked].unit < demands_[picked].weight * demands_[rival].unit)
        picked = rival;
      effort_.spend(5);
    }
    return picked;
  }
  /// Looks at the next few slots only, so that a step's cost does not grow with k.
  void find_spare() {
    const auto slots = static_cast<Index>(centers_.size());
    for (Index i = 0; i < std::min(slots, spare_window); ++i) {
      cursor_ = cursor_ + 1 == slots ? 0 : cursor_ + 1;
      if ((loss_[cursor_] <= loss_[spare_] || !rested(centers_[spare_])) && rested(centers_[cursor_]))
        spare_ = cursor_;
    }
    effort_.spend(2 * std::min(slots, spare_window));
  }

  /// Tries `location` in place of the spare centre, and of each centre whose demands it shares.
  void consider(Index location, Swap& best) {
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

  void place(Index slot) {
    for (const Index id : served_[centers_[slot]]) {
      Demand& demand = demands_[id];
      if (demand.covers == 0) {
        uncovered_.erase(id, mass(sites_[id]));
        loss_[slot] += demand.weight;
      }
      if (demand.covers == 1) loss_[demand.slots] -= demand.weight;
      ++demand.covers;
      demand.slots ^= slot;
    }
    effort_.spend(5 * served_[centers_[slot]].size());
  }

  void lift(Index slot) {
    for (const Index id : served_[centers_[slot]]) {
      Demand& demand = demands_[id];
      --demand.covers;
      demand.slots ^= slot;
      if (demand.covers == 0) uncovered_.insert(id, mass(sites_[id]));
      if (demand.covers == 1) loss_[demand.slots] += demand.weight;
    }
    loss_[slot] = 0;
    effort_.spend(5 * served_[centers_[slot]].size());
  }

  [[nodiscard]] Weight mass(Index location) const { return effort_.points().weight(location); }
  [[nodiscard]] bool rested(Index location) const { return rests_until_[location] <= now_; }

  const SearchProblem& problem_;
  SearchEffort& effort_;
  double radius2_ = infinity;
  std::int64_t now_ = 0;

  // By slot.
  std::vector<Index> centers_;
  std::vector<Index> checked_;        ///< the centres at the last check of the whole set
  std::vector<std::int64_t> loss_;    ///< the weight of the demands that it alone covers
  std::vector<std::int64_t> relief_;  ///< the part of the loss that a candidate would take over
  IndexPool moved_;
  std::vector<Index> relieved_;
  Index spare_ = 0;  ///< one of little loss
  Index cursor_ = 0;

  // By location.
  std::vector<Index> checked_covers_;
  IndexPool missed_;                        ///< those with no checked cover
  std::vector<std::int64_t> rests_until_;   ///< a tabu: a swap is not undone at once
  std::vector<std::vector<Index>> served_;  ///< the demands within reach
  std::vector<bool> is_demand_;

  // By demand.
  std::vector<Demand> demands_;
  std::vector<Index> sites_;
  std::vector<std::vector<Index>> servers_;  ///< the locations within reach
  IndexPool uncovered_;
  std::size_t links_ = 0;  ///< the length of all lists of servers
};

}  // namespace netprune
