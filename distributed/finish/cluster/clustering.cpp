#include "distributed/finish/cluster/clustering.hpp"

#include "core/base/bisect.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

constexpr double lower_bound_precision = 1.005;

/// Whether each of the needy locations has one within reach that is not needy.
bool all_served(const DistributedTree& cloud, const Selection& needy, double radius2) {
  const Tree& tree = cloud.tree();
  Selection servers = tree.all();
  subtract(servers, needy);
  subtract(servers, CenterHalo(cloud, tree, needy, radius2).uncovered(tree, servers));
  return cloud.comm().all(
      count_of(with_none_within(*cloud.subset(tree.list(servers)), tree, needy, radius2, false)) == 0);
}

/// Gives each selected location its nearest centre within reach, and returns those that have none.
Selection join_nearest(const DistributedTree& cloud, const Selection& centers, Selection members,
                       double radius2, Grouping& clustering) {
  const Tree& tree = cloud.tree();
  const CenterHalo halo(cloud, tree, centers, radius2);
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

}  // namespace

double clustering_lower_bound(const BallTester& tester, Bounds core) {
  const DistributedTree& cloud = tester.target();
  const Tree& tree = cloud.tree();
  double known_radius = infinity;
  Selection known_needy;  // The locations whose balls fail at known_radius.
  const auto served = [&](double radius) {
    const double radius2 = cloud.space().within(radius);
    Selection needy = radius >= known_radius ? known_needy : tree.all();
    subtract(needy, tester.meeting(tree, needy, {radius2}));
    const bool all = all_served(cloud, needy, radius2);
    if (radius < known_radius) std::tie(known_radius, known_needy) = std::pair(radius, std::move(needy));
    return all;
  };
  // The bound is mostly near the top, and tests there have few locations to look at.
  Bracket bound{core.lower / 2, core.upper};
  (served(0.8 * core.upper) ? bound.holds : bound.fails) = 0.8 * core.upper;
  return bisect(bound, served, [](auto ends) { return ends.holds <= lower_bound_precision * ends.fails; })
      .fails;
}

Grouping cluster_by_nets(const DistributedTree& cloud, const Family& family, double aim, double core,
                         std::uint64_t seed) {
  const Space& space = cloud.space();
  const Tree& tree = cloud.tree();
  const auto safely = [&](double radius) { return space.within(radius + space.rounding(radius)); };
  Grouping clustering{.piece_of = Buffer<Index>(tree.size())};
  Selection centers = greedy_net(cloud, space.within(aim), seed);
  // Room that is never touched costs nothing, and growing would copy.
  clustering.centers.reserve(3 * count_of(centers));
  clustering.owners.reserve(3 * count_of(centers));
  clustering.radii2.reserve(3 * count_of(centers));
  join_nearest(cloud, centers, tree.all(), space.within(aim), clustering);

  const std::vector<bool> meets = groups_meeting(cloud.comm(), clustering, family);
  for (std::size_t piece = 0; piece < meets.size(); ++piece) clustering.radii2[piece] *= meets[piece] ? 1 : 0;
  Selection orphans = tree.where([&](Index location) { return !meets[clustering.piece_of[location]]; });
  subtract(centers, orphans);

  // Orphans are the members of clusters that failed. If one is farther than aim + core from every remaining
  // centre, its core ball holds only orphans. That ball meets the requirement, so it can become a cluster.
  const Selection remote = CenterHalo(cloud, tree, centers, safely(aim + core)).uncovered(tree, orphans);
  const Selection more = greedy_net(cloud, tree, remote, safely(2 * core), seed);
  orphans = join_nearest(cloud, more, orphans, space.within(core), clustering);
  unite(centers, more);
  join_nearest(cloud, centers, orphans, safely(2 * core), clustering);
  return clustering;
}

Grouping cluster_by_wider_nets(const DistributedTree& cloud, const Family& family, double lower, double core,
                               std::uint64_t seed) {
  Grouping best;
  double least = infinity;
  for (const double widening : {1.25, 1.5, 1.75, 2.0, 2.5}) {
    const double aim = widening * lower;
    if (aim >= least) break;
    Grouping clustering = cluster_by_nets(cloud, family, aim, std::max(core, aim), seed);
    const double radius = cloud.space().distance(widest_radius2(cloud.comm(), clustering));
    if (radius < least) std::tie(least, best) = std::pair(radius, std::move(clustering));
  }
  return best;
}

}  // namespace netprune
