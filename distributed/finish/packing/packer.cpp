#include "distributed/finish/packing/packer.hpp"

#include "core/base/hash.hpp"
#include "distributed/steps/nearest.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/net.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// A stake of 1, as a whole weight.
constexpr double whole_stake = 0x1p24;

/// How much a proof may cost. A link joins a packed location and a ball that holds it.
struct Effort {
  std::int64_t coresets_of_links;  ///< it may have so many links, in units of Tuning::coreset_points
  std::int64_t locations_a_link;   ///< or more for a large set
  double least_per_ball;
  double most_per_ball;
  std::int64_t pool_for_each_packed;
};
constexpr Effort quick{16, 40, 3, 30, 4};
constexpr Effort thorough{128, 5, 6, 200, 30};
/// As the game learns, its links grow to about this many times those of its start.
constexpr std::int64_t link_growth = 8;

/// A game that does not learn goes on until it has visited its budget of links so often, within two limits.
/// One that learns is short, and its weights move slowly, or they would fit the gaps between its balls.
constexpr double passes_over_budget = 40;
constexpr Rules settling{24, 1, 1};
constexpr int longest_game = 400;
constexpr Rules learning{12, 0.2, 3, 5};

// In units of the weight that a packed location would have if all had the same.
constexpr double idle_weight = 0.1;
constexpr double idle_share = 0.02;
constexpr double joining_stake = 0.3;
/// A ball that holds more than this is lightened, and may join. So may a location that lacks this much of a
/// centre. Each must be the worst within this share of the squared radius.
constexpr auto full_load = static_cast<Weight>(1.01 * whole_stake);
constexpr auto joining_lack = static_cast<Weight>(0.05 * whole_stake);
constexpr double peak_width = 0.03;

std::int64_t link_budget(const Clients& clients, const Effort& effort) {
  // Each further dimension makes a ball's neighbours harder to find.
  const std::size_t halvings = std::clamp<std::size_t>(clients.space().dim(), 3, 7) - 3;
  return std::max(clients.comm().tuning().coreset_points * effort.coresets_of_links,
                  clients.global().size() / effort.locations_a_link) >>
         halvings;
}

std::int64_t packed_per_ball(const Clients& clients, const Effort& effort, std::int64_t balls) {
  const double links = static_cast<double>(link_budget(clients, effort)) / static_cast<double>(balls);
  return std::llround(std::clamp(std::sqrt(links / static_cast<double>(link_growth)), effort.least_per_ball,
                                 effort.most_per_ball));
}

WeightedLocations in_units(const std::vector<double>& stakes) {
  WeightedLocations found;
  for (Index i = 0; i < stakes.size(); ++i) {
    if (stakes[i] * whole_stake < 1) continue;
    found.locations.push_back(i);
    found.weights.push_back(static_cast<Weight>(stakes[i] * whole_stake));
  }
  return found;
}

void drop_under(double least, std::vector<double>& stakes) {
  std::ranges::replace_if(
      stakes, [&](double stake) { return stake < least; }, 0);
}

}  // namespace

Packer::Packer(const Clients& clients, double radius2, std::int64_t balls, Weight outliers, bool is_thorough,
               std::uint64_t seed)
    : clients_(clients),
      outliers_(outliers),
      seed_(seed),
      balls_(balls),
      per_ball_(packed_per_ball(clients, is_thorough ? thorough : quick, balls)),
      most_links_(std::max(link_budget(clients, is_thorough ? thorough : quick),
                           link_growth * per_ball_ * per_ball_ * balls)),
      coarse_(coarsen_around(clients.shared(), clients.space().distance(radius2),
                             (is_thorough ? thorough : quick).pool_for_each_packed * per_ball_ * balls)),
      pool_(clients.among(coarse_.global, coarse_.representatives.locations)),
      stakes_{std::vector<double>(pool_.tree().size()), std::vector<double>(pool_.tree().size())} {
  const Tree& tree = pool_.tree();
  SeparatedCenters net{.centers = tree.all(), .cover = 0};
  const bool fits = links_at(radius2, net.centers, net.centers) <= most_links_;
  if (!fits) {
    net = net_of(Clients(pool_.shared(), nullptr), radius2, seed);
    grow_farthest_first(pool_.global(), net, {net.count + per_ball_ * balls}, seed);
  }
  learns_ = !fits && outliers == 0;
  tree.for_each(net.centers, [&](Index i) { stakes_.weights[i] = 1; });
  const bool has_all_balls =
      fits || (!learns_ && links_at(radius2, net.centers, tree.all()) <= 2 * most_links_);
  tree.for_each(has_all_balls ? tree.all() : net.centers, [&](Index i) { stakes_.shares[i] = 1; });
  if (outliers == 0) return;
  cells_.emplace(clients, tree, Covering{net.centers, coarse_.widened(net.cover)});
  stakes_.masses = cells_->masses();
  stakes_.cap = 1;
}

Count Packer::links_at(double radius2, const Selection& packed, const Selection& centers) const {
  const auto unweighted = [&](const Selection& selection) {
    return pool_.tree().subset(pool_.tree().list(selection), std::vector<Weight>(count_of(selection), 1));
  };
  return count_pairs({pool_.comm(), unweighted(packed)}, unweighted(centers), radius2, 4 * most_links_ + 1);
}

// The radius may have changed, and with it what the fixed centres serve and how many links there are.
Rules Packer::prepare(double radius2) {
  const Tree& tree = pool_.tree();
  for (Index i = 0; i < tree.size(); ++i) {
    if (!learns_ && stakes_.shares[i] > 0 && stakes_.weights[i] == 0 && (!cells_ || stakes_.masses[i] > 0))
      stakes_.weights[i] = idle_weight / static_cast<double>(per_ball_);
    if (pool_.fixed_gap(i) <= radius2) stakes_.weights[i] = 0;
  }
  Count links = 0;
  for (std::uint64_t thinning = draw(seed_, games_);; ++thinning) {
    links = links_at(radius2, tree.where([&](Index i) { return stakes_.weights[i] > 0; }),
                     tree.where([&](Index i) { return stakes_.shares[i] > 0; }));
    if (links <= 4 * most_links_) break;
    for (Index i = 0; i < tree.size(); ++i)
      if (draw(thinning, tree.row(i)) % 4 == 0) stakes_.weights[i] = stakes_.shares[i] = 0;
  }
  if (learns_) return learning;
  Rules rules = settling;
  const double affordable =
      passes_over_budget * static_cast<double>(most_links_) / static_cast<double>(links + 20 * coarse_.size);
  rules.turns = static_cast<int>(std::clamp<double>(affordable, rules.turns, longest_game));
  rules.outliers = outliers_;
  return rules;
}

std::shared_ptr<const DistributedTree> Packer::weighted_by(const std::vector<double>& stakes) const {
  const WeightedLocations found = in_units(stakes);
  return pool_.global().subset(found.locations, found.weights);
}

void Packer::join_peaks(const std::vector<Weight>& scores, Weight above, double radius2,
                        std::vector<double>& stakes) const {
  const Tree& tree = pool_.tree();
  const std::vector<Index> origins =
      tree.list(tree.where([&](Index i) { return stakes[i] == 0 && scores[i] > above; }));
  const Tree part = tree.subset(origins);
  Buffer<std::int64_t> priorities(part.size());
  for (Index i = 0; i < part.size(); ++i)
    priorities[i] = (std::min(scores[origins[i]], Weight{1} << 40) << 20) +
                    static_cast<std::int64_t>(draw(seed_, part.row(i)) >> 44);
  const Selection peaks = least_up_to(
      pool_.comm(), part, local_peaks(pool_.global(), part, priorities, peak_width * radius2),
      [&](Index i) { return (Weight{1} << 61) - priorities[i]; }, [](Index) { return Weight{1}; },
      per_ball_ * balls_);
  part.for_each(peaks, [&](Index i) { stakes[origins[i]] = joining_stake / static_cast<double>(per_ball_); });
}

void Packer::learn(std::vector<Weight> loads, double radius2) {
  drop_under(idle_share / static_cast<double>(per_ball_), stakes_.shares);
  join_peaks(loads, full_load, radius2, stakes_.shares);
  if (games_ % 2 != 0) return;  // This pass is the longer, and gains less.
  loads = ball_weights(*weighted_by(stakes_.shares), pool_.tree(), radius2);
  for (Index i = 0; i < loads.size(); ++i)
    loads[i] = pool_.fixed_gap(i) <= radius2 ? 0 : static_cast<Weight>(whole_stake) - loads[i];
  join_peaks(loads, joining_lack, radius2, stakes_.weights);
}

double Packer::play_at(double radius2) {
  const Rules rules = prepare(radius2);
  play(pool_.global(), radius2, rules, games_++ == 0, stakes_);
  if (learns_) drop_under(idle_weight / static_cast<double>(per_ball_), stakes_.weights);
  std::vector<Weight> loads = ball_weights(*weighted_by(stakes_.weights), pool_.tree(), radius2);
  const Weight heaviest = pool_.comm().max(loads.empty() ? 0 : std::ranges::max(loads));
  const Weight most = std::clamp<Weight>(heaviest, 1, full_load);
  last_ = {in_units(stakes_.weights), stakes_.cap, radius2};
  lighten(last_.packed, pool_.global(), loads, radius2, most);
  std::vector<Weight> masses;
  for (const Index i : last_.packed.locations) masses.push_back(cells_ ? stakes_.masses[i] : 1);
  const Weight total = left_by_outliers(pool_.comm(), last_.packed.weights, masses, outliers_);
  if (learns_) learn(std::move(loads), radius2);
  return static_cast<double>(total) / static_cast<double>(most);
}

WeightedLocations Packer::packing() const {
  WeightedLocations packed = best_.packed;
  if (cells_) {
    std::vector<double> weights(pool_.tree().size());
    for (std::size_t i = 0; const Index cell : packed.locations)
      weights[cell] = static_cast<double>(packed.weights[i++]) / whole_stake;
    return cells_->spread(weights, best_.cap, best_.radius2, seed_);
  }
  for (Index& location : packed.locations) location = coarse_.representatives.locations[location];
  return packed;
}

void lighten(WeightedLocations& packed, const DistributedTree& centers, const std::vector<Weight>& loads,
             double radius2, Weight most) {
  const Tree& tree = centers.tree();
  const Tree points = tree.subset(packed.locations);
  const Selection overloaded = tree.where([&](Index i) { return loads[i] > most; });
  Selection open = points.all();
  // Each level takes the balls whose excess is within some share of the largest that is left.
  for (Weight top = centers.comm().max(loads.empty() ? 0 : std::ranges::max(loads)); top > most;) {
    const Weight excess = top - most;
    const Weight next = most + (excess < most / 128 ? 0 : excess * 5 / 8);
    const Selection level =
        tree.where(overloaded, [&](Index i) { return loads[i] > next && loads[i] <= top; });
    Selection held = std::exchange(
        open, with_none_within(*centers.subset(tree.list(level)), points, open, radius2, false));
    subtract(held, open);
    points.for_each(held, [&](Index i) {
      packed.weights[i] = static_cast<Weight>(Count{packed.weights[i]} * most / top);
    });
    top = next;
  }
  std::erase_if(packed.locations,
                [&, i = std::size_t{0}](Index) mutable { return packed.weights[i++] == 0; });
  std::erase(packed.weights, 0);
}

}  // namespace netprune
