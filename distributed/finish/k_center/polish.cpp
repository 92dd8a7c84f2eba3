#include "distributed/finish/k_center/polish.hpp"

#include "core/base/assertion.hpp"
#include "core/local_search/center_search.hpp"

namespace netprune {
namespace {

/// Each round of recentring is a pass over the thinned set, and gains less than the one before.
constexpr int usual_rounds = 6;
/// By default the swaps cost what a small input is worth: some milliseconds for a thousand locations. On
/// TSPLIB that leaves the radii 0.5% above those of the full search.
constexpr std::int64_t work_for_each_pair = 5;
constexpr std::int64_t least_work = 1'000'000;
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
/// Recentring seldom beats a lattice that has cut the radius to this share.
constexpr double enough_from_lattice = 0.96;

/// The largest of value(location, squared distance to its nearest centre) over all ranks, the centres aside.
/// A location that has none within the covering's radius gets some larger distance.
template <class Value>
double largest_by_gap(const DistributedTree& global, const Covering& covering, Value&& value) {
  const Tree& tree = global.tree();
  double largest = 0;
  CenterHalo(global, tree, covering.centers, covering.distance2)
      .visit_beyond(tree, tree.all(), 0,
                    [&](Index i, double gap) { largest = std::max(largest, value(i, gap)); });
  return global.comm().max(largest);
}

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
      start.distance2};
  found.distance2 = largest_by_gap(global, found, [](Index, double gap) { return gap; });
  NETPRUNE_ASSERT(found.distance2 <= start.distance2);
  return found;
}

/// Each method gains where the others cannot: swaps on small sets, a lattice where points fill space, and
/// recentring on surfaces, lines and scattered towns.
Covering polish_unfixed(const std::shared_ptr<const DistributedTree>& global, Covering start,
                        std::int64_t count, std::optional<int> rounds, std::uint64_t seed) {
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
  const std::int64_t coreset = global->comm().tuning().coreset_points;
  const std::int64_t cheap =
      std::min(most_for_each_center * count, global->size() / least_thinning_to_polish);
  const std::int64_t wanted = std::max(fewest_for_each_center * count,
                                       std::clamp(cheap, fewest_coresets * coreset, most_coresets * coreset));
  if (!rounds && std::min(global->size(), wanted) > usual_visits / 2) return start;
  Coarse work = coarsen_to(global, wanted);
  const auto affordable =
      static_cast<int>(std::clamp<std::int64_t>(usual_visits / work.size, 1, usual_rounds));
  Covering found =
      recenter_and_fill(*global, std::move(work), first_radius2, count, rounds.value_or(affordable), seed);
  return found.distance2 < start.distance2 ? std::move(found) : std::move(start);
}

}  // namespace

Covering polish_centers(const std::shared_ptr<const DistributedTree>& global, Covering start,
                        std::int64_t count, std::optional<int> rounds, std::uint64_t seed,
                        std::span<const double> fixed_gaps) {
  if (rounds == 0) return start;
  if (global->comm().all(fixed_gaps.empty()))
    return polish_unfixed(global, std::move(start), count, rounds, seed);
  // The radius cannot fall below the widest gap that is left to the fixed centres, so the new ones need not
  // serve any location with a smaller.
  const double floor = largest_by_gap(
      *global, start, [&](Index i, double gap) { return fixed_gaps[i] <= gap ? fixed_gaps[i] : 0; });
  if (floor == start.distance2) return start;
  const Tree& tree = global->tree();
  const std::vector<Index> served = tree.list(tree.where([&](Index i) { return fixed_gaps[i] > floor; }));
  const auto part = global->subset(served);
  const std::vector<Index> centers = tree.list(start.centers);
  const Selection in_part =
      part->tree().where([&](Index i) { return std::ranges::binary_search(centers, served[i]); });
  const Covering polished = polish_unfixed(part, {in_part, start.distance2}, count, rounds, seed);

  Selector lifted(tree);
  part->tree().for_each(polished.centers, [&](Index i) { lifted.add(served[i]); });
  Covering best{lifted.take(), start.distance2};
  best.distance2 =
      largest_by_gap(*global, best, [&](Index i, double gap) { return std::min(gap, fixed_gaps[i]); });
  return best;
}

}  // namespace netprune
