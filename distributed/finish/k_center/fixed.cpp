#include "distributed/finish/k_center/fixed.hpp"

#include "distributed/steps/centers.hpp"

namespace netprune {
namespace {

/// The largest gap that the fixed centres leave among the locations in no group.
double widest_fixed_gap(const Communicator& comm, const Grouping& grouping,
                        std::span<const double> fixed_gaps) {
  double widest = 0;
  for (std::size_t location = 0; location < fixed_gaps.size(); ++location)
    if (grouping.piece_of[location] == no_index) widest = std::max(widest, fixed_gaps[location]);
  return comm.max(widest);
}

}  // namespace

Grouping assign_beside_fixed(const DistributedTree& global, std::span<const double> fixed_gaps,
                             const Covering& covering) {
  const Tree& tree = global.tree();
  const CenterHalo halo(global, tree, covering.centers, covering.distance2);
  Grouping grouping{.piece_of = Buffer<Index>(tree.size(), no_index)};
  for (const Center& center : halo.centers()) grouping.add_piece(center.row, center.owner);
  halo.visit_assigned(tree, tree.all(), [&](Index location, double distance2, Index center) {
    if (distance2 < fixed_gaps[location]) grouping.add_member(location, center, distance2);
  });
  return grouping;
}

// The radius cannot fall below the widest gap that is left to the fixed centres, so the new ones need not
// serve any location with a smaller.
Covering polish_beside_fixed(const DistributedTree& global, std::span<const double> fixed_gaps,
                             Covering start, std::int64_t count, std::optional<int> rounds,
                             std::uint64_t seed) {
  if (rounds == 0) return start;
  const Communicator& comm = global.comm();
  const Tree& tree = global.tree();
  const double floor = widest_fixed_gap(comm, assign_beside_fixed(global, fixed_gaps, start), fixed_gaps);
  if (floor == start.distance2) return start;
  const std::vector<Index> served = tree.list(tree.where([&](Index i) { return fixed_gaps[i] > floor; }));
  const auto part = global.subset(served);
  const std::vector<Index> centers = tree.list(start.centers);
  const Selection in_part =
      part->tree().where([&](Index i) { return std::ranges::binary_search(centers, served[i]); });
  const Covering polished = polish_centers(part, {in_part, start.distance2}, count, rounds, seed);

  Selector lifted(tree);
  part->tree().for_each(polished.centers, [&](Index i) { lifted.add(served[i]); });
  Covering best{lifted.take(), start.distance2};
  const Grouping grouping = assign_beside_fixed(global, fixed_gaps, best);
  best.distance2 = widest_radius2(comm, grouping);
  best.distance2 = std::max(best.distance2, widest_fixed_gap(comm, grouping, fixed_gaps));
  return best;
}

}  // namespace netprune
