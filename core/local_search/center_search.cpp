#include "core/local_search/center_search.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/base/assertion.hpp"
#include "core/local_search/effort.hpp"

namespace netprune {
namespace {

/// The shares of the squared radius that one attempt tries to take off. A deep cut saves attempts, and is
/// likelier to fail. So it is divided after a failure, and after a success that took a good part of the work.
constexpr double first_cut = 0.08;
constexpr double last_cut = 0.002;
constexpr double after_failure = 3;
constexpr double after_hard_success = 1.5;
/// An attempt gives up after this many swaps for each location. More only spend the budget on small sets.
constexpr std::int64_t swaps_per_location = 20;
/// A step weighs this many new centres, and looks at this many old ones for a spare: better steps against
/// more.
constexpr std::size_t swap_candidates = 48;
constexpr Index spare_window = 64;
/// Keeps memory linear where balls overlap heavily, as they do in many dimensions.
constexpr std::size_t links_per_location = 256;

/// Covers all locations with k balls of one radius, by swapping one centre at a time.
/// A step covers an uncovered location by the swap that leaves the least weight uncovered. What stays
/// uncovered gains weight, which drives the search out of local optima.
///
/// Swaps look only at the `demands`: locations that a check of the whole set once found uncovered. A few of
/// them pin each ball down, so a step is cheap however many locations a ball holds.
class SwapCover {
 public:
  SwapCover(SearchEffort& effort, std::vector<Index> centers)
      : effort_(effort),
        centers_(std::move(centers)),
        relief_(centers_.size()),
        moved_(centers_.size()),
        missed_(effort.points().size()),
        rests_until_(effort.points().size()),
        served_(effort.points().size()),
        uncovered_(effort.points().size()) {}

  /// Whether the centres came to cover all locations within `radius2`, in at most `steps` swaps and
  /// before the work left fell to `reserve`.
  bool cover(double radius2, std::int64_t steps, std::int64_t reserve) {
    NETPRUNE_ASSERT(radius2 <= radius2_);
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

  /// Distinct. A centre's place in this list is its `slot`.
  [[nodiscard]] const std::vector<Index>& centers() const { return centers_; }

 private:
  struct Demand {
    std::int64_t weight = 1;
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

  void check_moved_centers() {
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
  bool add_demands() {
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

  void add_demand(Index location) {
    const auto demand = static_cast<Index>(demands_.size());
    demands_.emplace_back();
    sites_.push_back(location);
    servers_.push_back(effort_.ball(location, radius2_));
    for (const Index server : servers_.back()) served_[server].push_back(demand);
    links_ += servers_.back().size();
    effort_.spend(12 * servers_.back().size());
    uncovered_.insert(demand);
  }

  void step() {
    ++now_;
    find_spare();
    // No server of an uncovered demand is a centre. They are in curve order, so a stride spreads the sample.
    const Index demand = uncovered_.any(effort_);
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
    if (!uncovered_.empty()) ++demands_[uncovered_.any(effort_)].weight;
    effort_.spend(100);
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
        uncovered_.erase(id);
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
      if (demand.covers == 0) uncovered_.insert(id);
      if (demand.covers == 1) loss_[demand.slots] += demand.weight;
    }
    loss_[slot] = 0;
    effort_.spend(5 * served_[centers_[slot]].size());
  }

  [[nodiscard]] bool rested(Index location) const { return rests_until_[location] <= now_; }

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

  // By demand.
  std::vector<Demand> demands_;
  std::vector<Index> sites_;
  std::vector<std::vector<Index>> servers_;  ///< the locations within reach
  IndexPool uncovered_;
  std::size_t links_ = 0;  ///< the length of all lists of servers
};

/// The largest squared distance from a location to the nearest of `centers`, which ascend. If the work runs
/// out first, it is only a lower bound.
double covering_radius2(SearchEffort& effort, const std::vector<Index>& centers) {
  const Tree tree = effort.points().subset(centers);
  double largest = 0;
  Index near = centers.front();
  for (Index location = 0; location < effort.points().size() && !effort.exhausted(); ++location) {
    // The previous location's centre is usually near enough to show that this one cannot raise the maximum.
    double least = effort.distance2(location, near);
    if (least <= largest) continue;
    effort.for_each_within(tree, location, least, [&](Index center, double distance2) {
      if (distance2 >= least) return;
      least = distance2;
      near = centers[center];
    });
    largest = std::max(largest, least);
  }
  return largest;
}

}  // namespace

std::vector<Index> search_centers(const Tree& points, std::vector<Index> centers, std::int64_t work,
                                  std::uint64_t seed) {
  std::ranges::sort(centers);
  NETPRUNE_ASSERT(std::ranges::adjacent_find(centers) == centers.end());
  if (centers.empty() || work <= 0) return centers;
  SearchEffort effort(points, work, seed);
  double distance2 = covering_radius2(effort, centers);
  std::optional<SwapCover> search;
  for (double cut = first_cut; cut >= last_cut && distance2 > 0 && !effort.exhausted();) {
    if (!search) search.emplace(effort, centers);
    // An attempt may be hopeless, so it leaves half of the work to more modest ones.
    const std::int64_t before = effort.left();
    const std::int64_t reserve = cut / after_failure < last_cut ? 0 : before / 2;
    if (search->cover(distance2 * (1 - cut), swaps_per_location * points.size(), reserve)) {
      centers = search->centers();
      std::ranges::sort(centers);
      distance2 = covering_radius2(effort, centers);
      const bool hard = before - effort.left() > before / 16;
      if (hard) cut = std::max(cut / after_hard_success, last_cut);
    } else {
      search.reset();
      cut /= after_failure;
    }
  }
  return centers;
}

}  // namespace netprune
