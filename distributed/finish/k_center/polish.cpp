#include "distributed/finish/k_center/polish.hpp"

#include "core/base/portable_math.hpp"
#include "core/local_search/center_search.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/finish/k_center/lattice.hpp"
#include "distributed/finish/k_center/recenter.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/farthest_first.hpp"
#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

constexpr int usual_rounds = 6;
/// By default the swaps cost what a small input is worth: some milliseconds for a thousand locations. On
/// TSPLIB that leaves the radii 0.5% above those of the full search.
constexpr std::int64_t work_for_each_pair = 5;
constexpr std::int64_t least_work = 1'000'000;
/// By default the rounds look at no more locations than this in all.
constexpr std::int64_t usual_visits = 6'000'000;
/// The working set's grid limits what recentring can gain, so it has as many locations for each centre as is
/// cheap.
constexpr std::int64_t fewest_for_each_center = 16;
constexpr std::int64_t most_for_each_center = 400;
constexpr std::int64_t cheap_coresets = 24;
constexpr std::int64_t least_thinning_to_polish = 12;

/// Where points fill space, a lattice with this share of farthest-first's radius has about as many sites.
constexpr double lattice_radius_share = 0.87;
/// Of the centres, the share that a lattice aims to take, and the most that it may. The rest mend its holes.
constexpr double aimed_lattice_share = 0.86;
constexpr double most_lattice_share = 0.94;
/// A lattice that misses more of the old centres than this lies across a surface or scattered points.
constexpr double most_missed_share = 1.0 / 6;
/// Recentring seldom beats a lattice that has cut the radius to this share.
constexpr double enough_from_lattice = 0.96;

/// A small set is copied to every rank, where the same search swaps centres.
Covering swap_centers(const DistributedTree& global, const Covering& start, std::optional<int> rounds,
                      std::uint64_t seed) {
  const Communicator& comm = global.comm();
  const Tree& tree = global.tree();
  const Replica whole(comm, tree, tree.list(tree.all()));
  std::vector<Index> centers;
  tree.for_each(start.centers, [&](Index i) { centers.push_back(whole.place_of(tree.row(i))); });
  centers = comm.gather_all(centers);
  std::ranges::sort(centers);
  const std::int64_t work = rounds ? default_center_search_work / usual_rounds * *rounds
                                   : std::clamp(work_for_each_pair * global.size() * global.size(),
                                                least_work, default_center_search_work);
  centers = search_centers(whole.tree(), centers, work, seed);
  Covering found{
      tree.where([&](Index i) { return std::ranges::binary_search(centers, whole.place_of(tree.row(i))); }),
      0};
  CenterHalo(global, tree, found.centers, start.distance2)
      .visit_beyond(tree, tree.all(), 0,
                    [&](Index, double gap) { found.distance2 = std::max(found.distance2, gap); });
  found.distance2 = comm.max(found.distance2);
  return found;
}

/// Recentring shrinks most clusters, but a few stay wide, and they alone would set the radius. So it works
/// with fewer centres than it may, and the rest go to the farthest locations: some midway, and the last on
/// the whole set.
Covering recenter_and_fill(const DistributedTree& global, Coarse work, double distance2, std::int64_t count,
                           int rounds, std::uint64_t seed) {
  SeparatedCenters separated = net_beyond(*work.global, global.space().distance(distance2), seed);
  const auto fill = [&](const DistributedTree& set, double share) {
    separated.separation = separated.cover;
    grow_farthest_first(
        set, separated,
        std::max<std::int64_t>(separated.count, std::llround(share * static_cast<double>(count))), seed);
  };
  for (const auto& [share, stage_rounds] : {std::pair(0.93, (rounds + 1) / 2), std::pair(0.97, rounds / 2)}) {
    if (stage_rounds == 0) break;
    fill(*work.global, share);
    for (int round = 0; round < stage_rounds; ++round)
      separated.cover = recenter(*work.global, separated.centers, separated.cover);
  }
  lift(std::exchange(work, {}), global, separated);
  fill(global, 1);
  return {separated.centers, separated.cover};
}

/// The locations nearest to a lattice's sites, with the old centres that are far from them all. None if the
/// points do not suit a lattice.
std::optional<SeparatedCenters> seed_on_lattice(const DistributedTree& global, const Covering& old,
                                                std::int64_t count) {
  const Space& space = global.space();
  const Tree& tree = global.tree();
  if (count < global.comm().tuning().lattice_centers || space.dim() > lattice_axes || space.sphere())
    return std::nullopt;
  const auto share = [&](std::int64_t own) {
    return static_cast<double>(global.comm().sum(own)) / static_cast<double>(count);
  };
  double radius = lattice_radius_share * std::sqrt(old.distance2);
  for (int tries = 0; tries < 2; ++tries) {
    const Selection sites = nearest_to_lattice(global, radius);
    Selector seeds(tree, sites);
    std::int64_t missed = 0;
    CenterHalo(global, tree, sites, old.distance2)
        .visit_beyond(tree, old.centers, std::min(1.1 * radius * radius, old.distance2),
                      [&](Index center, double gap) {
                        ++missed;
                        if (gap > old.distance2) seeds.add(center);
                      });
    if (share(missed) > most_missed_share) break;
    // Each location is near an old centre, and that is near a seed.
    const double cover = 2 * space.distance(old.distance2);
    SeparatedCenters separated{.centers = seeds.take(),
                               .separation = old.distance2,
                               .cover = space.within(cover + space.rounding(cover))};
    separated.count = global.comm().sum(count_of(separated.centers));
    const double taken = static_cast<double>(separated.count) / static_cast<double>(count);
    if (taken <= most_lattice_share) return separated;
    radius *= portable::pow(taken / aimed_lattice_share, 1 / static_cast<double>(space.dim()));
  }
  return std::nullopt;
}

}  // namespace

Covering polish_centers(const std::shared_ptr<const DistributedTree>& global, Covering start,
                        std::int64_t count, std::optional<int> rounds, std::uint64_t seed) {
  if (rounds == 0) return start;
  if (is_small(*global)) return swap_centers(*global, start, rounds, seed);
  // Clusters of one or two locations have no middle to move to.
  if (global->size() < 3 * count) return start;
  const double first_radius2 = start.distance2;
  if (auto separated = seed_on_lattice(*global, start, count)) {
    grow_farthest_first(*global, *separated, count, seed);
    if (separated->count == count && separated->cover < start.distance2)
      start = {std::move(separated->centers), separated->cover};
    if (!rounds && start.distance2 <= enough_from_lattice * enough_from_lattice * first_radius2) return start;
  }
  const std::int64_t wanted =
      std::max(fewest_for_each_center * count,
               std::clamp(std::min(most_for_each_center * count, global->size() / least_thinning_to_polish),
                          4 * global->comm().tuning().coreset_points,
                          cheap_coresets * global->comm().tuning().coreset_points));
  if (!rounds && std::min(global->size(), wanted) > usual_visits / 2) return start;
  Coarse work = coarsen_to(global, wanted);
  const auto affordable =
      static_cast<int>(std::clamp<std::int64_t>(usual_visits / work.size, 1, usual_rounds));
  Covering found =
      recenter_and_fill(*global, std::move(work), first_radius2, count, rounds.value_or(affordable), seed);
  return found.distance2 < start.distance2 ? std::move(found) : std::move(start);
}

}  // namespace netprune
