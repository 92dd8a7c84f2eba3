#include "distributed/finish/cluster/clustering.hpp"

#include "core/base/assertion.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/net.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// A net's cell splits badly unless it has the weight for many parts, so it is this many core radii wide.
/// Wider cells take more cuts, and more of them span ranks.
constexpr double cores_in_a_wide_net = 6;
/// A few sparse places set the radius if this share of a sample would do with a third of the lower bound. A
/// wrong guess costs time on such points, and radius on even ones.
constexpr double mostly_dense = 0.9;
constexpr std::int64_t density_sample = 256;

bool few_places_are_sparse(const DistributedTree& global, const Family& family, double lower,
                           std::uint64_t seed) {
  const Tree sample = sample_of(global, density_sample, seed);
  const Selection dense =
      BallTester(global, family).meeting(sample, sample.all(), {global.space().within(lower / 3)});
  return selected_share(global.comm(), sample, dense) >= mostly_dense;
}

/// Gives each selected location its nearest centre within reach, and returns those that have none.
Selection join_nearest(const DistributedTree& global, const Selection& centers, Selection members,
                       double radius2, Grouping& clustering) {
  const Tree& tree = global.tree();
  const CenterHalo halo(global, tree, centers, radius2);
  // Only the centres that gain a member get a piece.
  std::vector<Index> piece_around(halo.centers().size(), no_index);
  Selector joined(tree);
  halo.visit_assigned(tree, members, [&](Index location, double distance2, Index center) {
    Index& piece = piece_around[center];
    if (piece == no_index)
      piece = clustering.add_piece(halo.centers()[center].row, halo.centers()[center].owner);
    clustering.add_member(location, piece, distance2);
    joined.add(location);
  });
  subtract(members, joined.take());
  return members;
}

/// Keeps the clusters of a net at `aim` that meet the requirement. No radius exceeds twice `core`.
Grouping cluster_by_nets(const DistributedTree& global, const Family& family, double aim, double core,
                         std::uint64_t seed) {
  const Space& space = global.space();
  const Tree& tree = global.tree();
  Grouping clustering{.piece_of = Buffer<Index>(tree.size())};
  Selection centers = greedy_net(global, space.within(aim), seed);
  // Room that is never touched costs nothing, and growing would copy.
  clustering.centers.reserve(tree.size());
  clustering.owners.reserve(tree.size());
  clustering.radii2.reserve(tree.size());
  clustering.sizes.reserve(tree.size());
  join_nearest(global, centers, tree.all(), space.within(aim), clustering);

  const std::vector<bool> meets = groups_meeting(global.comm(), clustering, family);
  for (std::size_t piece = 0; piece < meets.size(); ++piece)
    if (!meets[piece]) clustering.empty_piece(piece);
  Selection orphans = tree.where([&](Index location) { return !meets[clustering.piece_of[location]]; });
  subtract(centers, orphans);

  // Orphans are the members of clusters that failed. If one is farther than aim + core from every remaining
  // centre, its core ball holds only orphans. That ball meets the requirement, so it can become a cluster.
  const Selection remote =
      CenterHalo(global, tree, centers, safely_within(space, aim + core)).uncovered(tree, orphans);
  const Selection more = greedy_net(global, tree, remote, safely_within(space, 2 * core), seed);
  orphans = join_nearest(global, more, orphans, space.within(core), clustering);
  unite(centers, more);
  orphans = join_nearest(global, centers, orphans, safely_within(space, 2 * core), clustering);
  NETPRUNE_ASSERT(count_of(orphans) == 0);
  return clustering;
}

}  // namespace

// Where the density is even, cutting wide cells into equal parts beats any net. Where a few sparse places set
// the radius, as between towns, a net serves those first and is much quicker. It is also the start that
// cannot exceed twice `core`.
Grouping tight_clustering(const DistributedTree& global, const Family& family, double lower, double core,
                          std::uint64_t seed) {
  const Space& space = global.space();
  const auto improve_and_split = [&](Grouping& clustering, Index first) {
    const double widest2 = improve_clustering(global, family, clustering, lower);
    split_clusters(global, family, clustering, first, {space.within(lower), widest2}, seed);
  };
  if (!few_places_are_sparse(global, family, lower, seed)) {
    // Centres are more than twice `core` apart, so each is the nearest for all of its core ball.
    const double apart2 = safely_within(space, cores_in_a_wide_net * core);
    Grouping clustering = assign(global, global.tree(), greedy_net(global, apart2, seed), apart2);
    split_clusters(global, family, clustering, 0, {space.within(lower), apart2}, seed);
    improve_and_split(clustering, static_cast<Index>(clustering.centers.size()));
    if (space.distance(widest_radius2(global.comm(), clustering)) <= 2 * core) return clustering;
  }
  Grouping clustering = cluster_by_nets(global, family, lower, core, seed);
  improve_and_split(clustering, 0);
  return clustering;
}

}  // namespace netprune
