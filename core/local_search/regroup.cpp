#include "core/local_search/regroup.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/assertion.hpp"
#include "core/local_search/effort.hpp"

namespace netprune {
namespace {

/// A step weighs this many new centres: better steps against more. Where balls are large it weighs fewer, so
/// that the work lasts for so many more steps.
constexpr std::size_t opening_candidates = 24;
constexpr std::int64_t openings_ahead = 1000;
/// An attempt gives up after this many openings for each centre that it starts with, and leaves its work to
/// others.
constexpr std::int64_t openings_per_center = 50;
/// The search ends within this factor of a squared radius that failed. Until one has, it steps down by at
/// least the other, so that the goal itself gets tried. Finer steps take more attempts.
constexpr double last_step = 1.004;
constexpr double least_first_step = 1.06;
/// Up to so many centres, so many steps away, make way for a new one. Chains of 100 centres, six deep, filled
/// more subsets, but did worse for the same work.
constexpr int chain_depth = 2;
constexpr std::size_t chain_length = 16;

/// Balls of one radius, each with enough locations of its own to meet the requirement.
/// A centre's subset lies in its ball and holds the centre. Subsets are disjoint, and other locations are
/// free.
class FeasibleSubsets {
 public:
  FeasibleSubsets(SearchEffort& effort, const Sketches& sketches, double radius2)
      : effort_(effort),
        sketches_(sketches),
        tally_(sketches.tally()),
        radius2_(radius2),
        balls_(effort.points().size()),
        owner_(balls_.size(), no_index),
        chain_(balls_.size()),
        claim_(balls_.size(), no_index) {}

  /// Nearest first; empty if the location is no centre.
  [[nodiscard]] const std::vector<Index>& ball(Index center) const { return balls_[center]; }
  /// The centre in whose subset a location is, or no_index.
  [[nodiscard]] Index owner(Index location) const { return owner_[location]; }

  /// The length of the shortest prefix that is not empty and meets the requirement; 0 if there is none.
  std::size_t enough(std::span<const Index> locations) {
    tally_->clear();
    for (std::size_t i = 0; i < locations.size(); ++i) {
      effort_.spend(4);
      tally_->add(sketches_, locations[i]);
      if (tally_->meets()) return i + 1;
    }
    return 0;
  }

  /// The new centre is alone in its subset, and has left any other.
  void open(Index center) {
    std::vector<std::pair<double, Index>> near;
    effort_.for_each_within(effort_.points(), center, radius2_, [&](Index location, double distance2) {
      near.emplace_back(location == center ? -1 : distance2, location);
    });
    std::ranges::sort(near);
    effort_.spend(200 + 4 * near.size() * std::bit_width(near.size()));
    balls_[center].reserve(near.size());
    for (const auto& [distance2, location] : near) balls_[center].push_back(location);
    NETPRUNE_ASSERT(balls_[center].front() == center);
    owner_[center] = center;
  }

  void close(Index center) {
    for (const Index location : std::exchange(balls_[center], {}))
      if (owner_[location] == center) owner_[location] = no_index;
  }

  /// Puts a free location of its ball in a centre's subset.
  void enrol(Index center, Index location) { owner_[location] = center; }
  /// Whether the centre's subset could be made to meet the requirement. Others that meet it still do.
  /// Augmenting paths in bulk: from the far end of the chain inwards, each centre trades locations that
  /// earlier ones could use for free ones, so that what is free drifts towards the first.
  bool fill(Index center) {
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

 private:
  /// Lets the centres at these places claim their balls, and appends the owners that they find there.
  void widen_chain(std::size_t begin, std::size_t end) {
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
  bool choose(Index place) {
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

  SearchEffort& effort_;
  const Sketches& sketches_;
  std::unique_ptr<Tally> tally_;
  double radius2_;
  std::vector<std::vector<Index>> balls_;
  std::vector<Index> owner_;

  // The state of one fill().
  IndexPool chain_;           ///< centres that make way, breadth first from the one to be filled
  std::vector<Index> claim_;  ///< by location, the first place in the chain whose ball holds it
  std::vector<Index> claimed_;
  std::vector<Index> choice_;
  std::vector<std::uint64_t> contested_;
};

/// Looks for a clustering within one radius. Every centre keeps a subset, and a step opens one that covers an
/// uncovered location, closing neighbours if it must. What is uncovered often gains weight and is spared.
class Regrouping {
 public:
  Regrouping(SearchEffort& effort, const Sketches& sketches, double radius2)
      : effort_(effort),
        radius2_(radius2),
        subsets_(effort, sketches, radius2),
        sites_(effort.points().size()),
        uncovered_(sites_.size()),
        rivals_(sites_.size()) {}

  /// Whether, starting from a clustering, all came to be covered before the work left fell to `reserve`.
  bool solve(const std::vector<Index>& center_of, std::int64_t reserve) {
    const std::int64_t patience = openings_per_center * (adopt(center_of) + 2);
    if (effort_.exhausted()) return false;
    while (!uncovered_.empty() && ++now_ <= patience && effort_.left() > reserve) {
      const Index location = uncovered_.any(effort_);
      ++sites_[location].weight;
      const Index center = best_opening(location);
      if (center == no_index) return false;
      force_open(center);
    }
    return uncovered_.empty();
  }

  /// Locations in no subset go to the nearest centre.
  std::vector<Index> centers_of_locations() {
    std::vector<Index> center_of(sites_.size());
    std::vector<double> least(sites_.size(), infinity);
    for (Index center = 0; center < sites_.size(); ++center) {
      for (const Index location : subsets_.ball(center)) {
        if (subsets_.owner(location) != no_index) {
          center_of[location] = subsets_.owner(location);
        } else if (const double distance2 = effort_.distance2(location, center);
                   distance2 < least[location]) {
          least[location] = distance2;
          center_of[location] = center;
        }
      }
    }
    return center_of;
  }

 private:
  struct Site {
    std::int64_t weight = 1;
    std::int64_t rests_until = 0;  ///< a centre that was closed is not opened again at once
    Index covers = 0;
    bool too_sparse = false;  ///< its whole ball is known to fall short
  };

  /// Keeps those centres that have a member in no earlier one's ball and find a subset within the radius.
  /// Returns how many it tried. Gives up halfway if the work runs out.
  Index adopt(const std::vector<Index>& center_of) {
    effort_.spend(30 * sites_.size());
    for (Index location = 0; location < sites_.size(); ++location) uncovered_.insert(location);
    std::vector<Index> centers;
    for (Index member = 0; member < sites_.size() && !effort_.exhausted(); ++member) {
      const Index center = center_of[member];
      if (sites_[member].covers > 0 || !subsets_.ball(center).empty()) continue;
      centers.push_back(center);
      open(center);
      for (const Index location : subsets_.ball(center))
        if (center_of[location] == center) subsets_.enrol(center, location);
    }
    for (const Index center : centers)
      if (!effort_.exhausted() && !subsets_.fill(center)) close(center);
    return static_cast<Index>(centers.size());
  }

  void open(Index center) {
    subsets_.open(center);
    for (const Index location : subsets_.ball(center))
      if (sites_[location].covers++ == 0) uncovered_.erase(location);
  }

  void close(Index center) {
    for (const Index location : subsets_.ball(center))
      if (--sites_[location].covers == 0) uncovered_.insert(location);
    effort_.spend(6 * subsets_.ball(center).size());
    subsets_.close(center);
    sites_[center].rests_until = now_ + 2 + effort_.random(3);
  }

  /// The weight of those among `locations` that lie in exactly `covers` balls.
  std::int64_t weight_under(Index covers, const std::vector<Index>& locations) {
    std::int64_t weight = 0;
    for (const Index location : locations)
      weight += sites_[location].covers == covers ? sites_[location].weight : 0;
    effort_.spend(2 * locations.size());
    return weight;
  }

  /// Of some centres that could serve `location`, the one that covers most uncovered weight. no_index if no
  /// ball that holds it meets the requirement, or the work runs out.
  Index best_opening(Index location) {
    std::vector<Index> candidates = effort_.ball(location, radius2_);
    const std::int64_t deadline = effort_.left() - effort_.left() / openings_ahead;
    Index best = no_index;
    std::int64_t best_gain = -1;
    std::size_t tried = 0;
    for (std::size_t left = candidates.size(); left > 0 && !effort_.exhausted(); --left) {
      const Index center = std::exchange(candidates[effort_.random(left)], candidates[left - 1]);
      if (sites_[center].too_sparse) continue;
      const auto& ball = effort_.ball(center, radius2_);
      sites_[center].too_sparse = subsets_.enough(ball) == 0;
      if (sites_[center].too_sparse) continue;
      const std::int64_t gain = sites_[center].rests_until > now_ ? 0 : weight_under(0, ball);
      if (gain > best_gain) {
        best = center;
        best_gain = gain;
      }
      if (++tried == opening_candidates || (tried > 1 && effort_.left() < deadline)) break;
    }
    return best;
  }

  /// The centre's ball meets the requirement, so closing rivals must succeed, unless a user's own sketch is
  /// not monotone.
  void force_open(Index center) {
    const Index robbed = subsets_.owner(center);
    open(center);
    if (robbed != no_index && !subsets_.fill(robbed)) close(robbed);
    while (!subsets_.fill(center)) {
      const Index rival = cheapest_rival(center);
      close(rival);
      if (rival == center) return;
    }
  }

  /// Of those whose subsets reach into a centre's ball, the one that alone covers least weight; or itself.
  Index cheapest_rival(Index center) {
    rivals_.clear();
    for (const Index location : subsets_.ball(center))
      if (const Index owner = subsets_.owner(location); owner != no_index && owner != center)
        rivals_.insert(owner);
    Index cheapest = center;
    std::int64_t least = std::numeric_limits<std::int64_t>::max();
    for (const Index rival : rivals_.items()) {
      const std::int64_t loss = weight_under(1, subsets_.ball(rival));
      if (loss >= least) continue;
      least = loss;
      cheapest = rival;
    }
    return cheapest;
  }

  SearchEffort& effort_;
  double radius2_;
  FeasibleSubsets subsets_;
  std::vector<Site> sites_;
  IndexPool uncovered_;
  IndexPool rivals_;
  std::int64_t now_ = 0;
};

double largest_distance2(SearchEffort& effort, const std::vector<Index>& center_of) {
  double largest = 0;
  for (Index location = 0; location < center_of.size(); ++location)
    largest = std::max(largest, effort.distance2(location, center_of[location]));
  return largest;
}

/// The squared distance to try next. Each attempt starts from the last success, and a failure is slow, so it
/// lies only a quarter of the way down to `low` on a logarithmic scale.
double next_radius2(double low, double reached) {
  return std::max(std::sqrt(reached) * std::sqrt(std::sqrt(low) * std::sqrt(reached)), reached / 2);
}

}  // namespace

void regroup(const Tree& points, const Sketches& sketches, std::vector<Index>& center_of, double floor,
             std::int64_t work) {
  if (points.empty() || work <= 0) return;
  NETPRUNE_ASSERT(std::ranges::all_of(center_of, [&](Index center) { return center_of[center] == center; }));
  SearchEffort effort(points, work, 0);
  const double goal = std::max(points.space().within(floor), 0.0);
  double reached = largest_distance2(effort, center_of);
  double failed = 0;
  while (reached > std::max(goal, failed * last_step) && !effort.exhausted()) {
    const double radius2 =
        failed > 0 ? next_radius2(failed, reached)
                   : std::max(goal, std::min(next_radius2(goal, reached), reached / least_first_step));
    Regrouping attempt(effort, sketches, radius2);
    if (attempt.solve(center_of, effort.left() / 2)) {
      center_of = attempt.centers_of_locations();
      reached = largest_distance2(effort, center_of);
    } else {
      failed = radius2;
    }
  }
}

}  // namespace netprune
