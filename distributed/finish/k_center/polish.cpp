#include "distributed/finish/k_center/polish.hpp"

#include "core/base/portable_math.hpp"
#include "distributed/finish/k_center/moves.hpp"

namespace netprune {
namespace {

/// By default the rounds look at no more locations than this in all, which a very large k pays for in radius.
constexpr std::int64_t usual_visits = 6'000'000;
/// The thinned set's grid limits what recentring can gain, and its size is the cost of a round. So it has
/// from the fewest to the most locations for each centre, as far as those are a small part of the whole set,
/// and between two multiples of Tuning::coreset_points.
constexpr std::int64_t fewest_for_each_center = 16;
constexpr std::int64_t most_for_each_center = 400;
constexpr std::int64_t least_thinning_to_polish = 12;
constexpr std::int64_t fewest_coresets = 4;
constexpr std::int64_t most_coresets = 24;
/// Recentring shrinks most clusters, but a few stay wide, and they alone would set the radius. So its two
/// stages use only these shares of the centres, and the rest go to the farthest locations.
constexpr double first_stage_share = 0.93;
constexpr double second_stage_share = 0.97;
/// The net on which centres are swapped has this many locations for each, from a third of
/// Tuning::swap_net_points up to that. A finer one hides less, and takes more work. With under half as many,
/// swaps do not pay.
constexpr std::int64_t net_for_each_center = 60;
/// Their work, in steps for each location of the net.
constexpr std::int64_t work_for_each_net_point = 10'000;
/// Recentring seldom beats a lattice that has cut the radius to the first share. Swaps seldom beat one in
/// space that has cut it to the second.
constexpr double enough_against_recentring = 0.96;
constexpr double enough_against_swaps = 0.92;
/// For the fewest centres, it starts from as many as farthest-first needs at this multiple of the radius.
constexpr double expected_gain = 1.12;
/// Then the swaps try this many counts, with half of their usual work for each.
constexpr int tried_counts = 3;

/// New places for about `count` centres of a large set, found on a thinned one. Each method gains where the
/// others cannot: a lattice where points fill space, swaps among few centres, and recentring among many.
class Rearranger {
 public:
  Rearranger(const Clients& clients, std::int64_t count, std::optional<int> rounds, std::uint64_t seed)
      : clients_(clients), count_(count), rounds_(rounds), seed_(seed) {}

  [[nodiscard]] bool swaps_pay() const {
    return clients_.space().dim() <= 3 && 2 * net_size() >= net_for_each_center * count_;
  }
  /// Whether more work is likely wasted on a lattice that has cut the radius to that share.
  [[nodiscard]] bool is_enough(double share) const {
    if (rounds_) return false;
    return swaps_pay() ? clients_.space().dim() == 3 && share <= enough_against_swaps
                       : share <= enough_against_recentring;
  }

  /// Comes before the two below. False if they would take too long.
  bool thin() {
    const std::int64_t size = clients_.global().size();
    const std::int64_t coreset = clients_.comm().tuning().coreset_points;
    const std::int64_t cheap = std::min(most_for_each_center * count_, size / least_thinning_to_polish);
    const std::int64_t wanted =
        std::max(fewest_for_each_center * count_,
                 std::clamp(cheap, fewest_coresets * coreset, most_coresets * coreset));
    if (!rounds_ && std::min(size, wanted) > usual_visits / 2) return false;
    work_ = coarsen_to(clients_.shared(), wanted);
    thinned_ = clients_.among(work_.global, work_.representatives.locations);
    return true;
  }

  /// Nearly all the centres. So many are known to cover within `distance2`.
  [[nodiscard]] SeparatedCenters recentered(double distance2) const {
    SeparatedCenters separated = net_beyond(*thinned_, clients_.space().distance(distance2), seed_);
    for (const auto& [share, stage_rounds] :
         {std::pair(first_stage_share, (rounds() + 1) / 2), std::pair(second_stage_share, rounds() / 2)}) {
      if (stage_rounds == 0) break;
      const std::int64_t wanted = std::llround(share * static_cast<double>(count_));
      grow_farthest_first(thinned_->global(), separated, {std::max(separated.count, wanted)}, seed_);
      recenter(*thinned_, separated, stage_rounds);
    }
    return on_whole_set(std::move(separated));
  }

  /// Up to `count` centres, swapped on a net and then recentred, with one of that many `parts` of the work.
  [[nodiscard]] SeparatedCenters swapped(std::int64_t count, int parts) const {
    const DistributedTree& global = thinned_->global();
    SeparatedCenters separated = farthest_of_sample(global, 1, seed_, thinned_->fixed_gaps());
    grow_farthest_first(global, separated, {count}, seed_);
    if (separated.count < count) return on_whole_set(std::move(separated));
    SeparatedCenters finer = separated;
    grow_farthest_first(global, finer, {net_size()}, seed_);
    const std::vector<Index> origins = global.tree().list(finer.centers);
    const Clients net = thinned_->subset(origins);
    const std::int64_t work = work_for_each_net_point * std::min(finer.count, net_for_each_center * count) /
                              usual_rounds * rounds_.value_or(usual_rounds) / parts;
    const Covering found =
        swap_centers(net, {lowered(global.tree(), separated.centers, origins, net.tree()), separated.cover},
                     0, work, seed_);
    separated.centers = lifted(net.tree(), found.centers, origins, global.tree());
    separated.cover =
        safely_within(net.space(), net.space().distance(found.distance2) + net.space().distance(finer.cover));
    recenter(*thinned_, separated, rounds());
    return on_whole_set(std::move(separated));
  }

 private:
  [[nodiscard]] int rounds() const {
    return rounds_.value_or(
        static_cast<int>(std::clamp<std::int64_t>(usual_visits / work_.size, 1, usual_rounds)));
  }
  [[nodiscard]] std::int64_t net_size() const {
    const std::int64_t most = clients_.comm().tuning().swap_net_points;
    return std::clamp(net_for_each_center * count_, most / 3, most);
  }
  [[nodiscard]] SeparatedCenters on_whole_set(SeparatedCenters separated) const {
    lift(work_, clients_, separated);
    separated.separation = separated.cover;
    return separated;
  }

  const Clients& clients_;
  std::int64_t count_;
  std::optional<int> rounds_;
  std::uint64_t seed_;
  Coarse work_;
  std::optional<Clients> thinned_;
};

/// Clusters of one or two locations have no middle to move to.
bool has_middles(const Clients& clients, std::int64_t count) {
  return count > 0 && clients.global().size() >= 3 * count;
}

/// The fewest centres so far that cover a large set within a radius.
class CountCutter {
 public:
  CountCutter(const Clients& clients, SeparatedCenters net, std::uint64_t seed)
      : clients_(clients), radius2_(net.cover), plenty_(net.count), best_(std::move(net)), seed_(seed) {}

  /// It polishes too few centres as if for k-center, and then fills the holes that are left.
  Selection run(std::int64_t necessary, std::optional<int> rounds) {
    SeparatedCenters start = net_of(clients_, 4 * radius2_, seed_);
    grow(start, expected_gain * expected_gain * radius2_);
    if (has_middles(clients_, start.count)) rearrange(start, necessary, rounds);
    if (best_.count == plenty_) fill(std::move(start));
    return std::move(best_.centers);
  }

 private:
  void grow(SeparatedCenters& centers, double radius2) const {
    grow_farthest_first(clients_.global(), centers, {std::max(plenty_, centers.count), radius2}, seed_);
  }
  void fill(SeparatedCenters found) {
    grow(found, radius2_);
    if (found.cover <= radius2_ && found.count < best_.count) best_ = std::move(found);
  }

  void rearrange(const SeparatedCenters& start, std::int64_t necessary, std::optional<int> rounds) {
    if (auto sites = seed_on_lattice(clients_, {start.centers, start.cover}, start.count))
      fill(std::move(*sites));
    const double growth = static_cast<double>(best_.count) / static_cast<double>(start.count);
    const double share = portable::root(growth, static_cast<int>(clients_.space().dim())) / expected_gain;
    Rearranger rearranger(clients_, start.count, rounds, seed_);
    if ((best_.count < plenty_ && rearranger.is_enough(share)) || !rearranger.thin()) return;
    fill(rearranger.recentered(start.cover));
    std::int64_t count = std::min(best_.count, start.count) * 9 / 10;
    for (int tries = 0; rearranger.swaps_pay() && tries < tried_counts && necessary < best_.count; ++tries) {
      count = std::clamp(count, necessary, best_.count - 1);
      SeparatedCenters found = rearranger.swapped(count, 2);
      Covering reached{found.centers, found.cover};
      clients_.tighten(reached, 0);
      fill(std::move(found));
      if (best_.count > count) necessary = count + 1;
      count = std::llround(static_cast<double>(count) * std::min(reached.distance2 / radius2_, 2.0));
    }
  }

  const Clients& clients_;
  double radius2_;
  std::int64_t plenty_;
  SeparatedCenters best_;
  std::uint64_t seed_;
};

}  // namespace

Covering polish_centers(const Clients& clients, Covering start, std::int64_t count, std::optional<int> rounds,
                        std::uint64_t seed) {
  if (rounds == 0) return start;
  if (is_small(clients.global()))
    return swap_centers(clients, std::move(start), 0, search_work_for(clients, rounds), seed);
  if (!has_middles(clients, count)) return start;
  const double first2 = start.distance2;
  Covering best = std::move(start);
  const auto fill = [&](SeparatedCenters found) {
    grow_farthest_first(clients.global(), found, {count}, seed);
    if (found.count == count && found.cover < best.distance2) best = {std::move(found.centers), found.cover};
  };
  if (auto sites = seed_on_lattice(clients, best, count)) fill(std::move(*sites));
  Rearranger rearranger(clients, count, rounds, seed);
  if (rearranger.is_enough(std::sqrt(best.distance2 / first2)) || !rearranger.thin()) return best;
  fill(rearranger.recentered(first2));
  if (rearranger.swaps_pay()) fill(rearranger.swapped(count, 1));
  return best;
}

Selection fewest_centers(const Clients& clients, double radius2, std::int64_t necessary,
                         std::optional<int> rounds, std::uint64_t seed) {
  SeparatedCenters net = net_of(clients, radius2, seed);
  if (rounds == 0 || net.count <= necessary) return net.centers;
  if (is_small(clients.global()))
    return swap_for_fewer(clients, {net.centers, radius2}, necessary, search_work_for(clients, rounds), seed);
  return CountCutter(clients, std::move(net), seed).run(necessary, rounds);
}

}  // namespace netprune
