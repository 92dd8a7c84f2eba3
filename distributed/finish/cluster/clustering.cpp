#include "distributed/finish/cluster/clustering.hpp"

#include "distributed/comm/exchanges.hpp"
#include "distributed/driver/decider.hpp"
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
                       double radius2, Clustering& clustering) {
  const Tree& tree = cloud.tree();
  const CenterHalo halo(cloud, tree, centers, radius2);
  // Only the centres that gain a member get a piece.
  std::vector<Index> piece_around(halo.centers().size(), no_index);
  Selector joined(tree);
  halo.visit_assigned(tree, members, [&](Index location, double distance2, Index center) {
    Index& piece = piece_around[center];
    if (piece == no_index) {
      piece = static_cast<Index>(clustering.centers.size());
      clustering.centers.push_back(halo.centers()[center]);
      clustering.widest.push_back(0);
    }
    clustering.piece_of[location] = piece;
    clustering.widest[piece] = std::max(clustering.widest[piece], distance2);
    joined.add(location);
  });
  subtract(members, joined.take());
  return members;
}

}  // namespace

double clustering_lower_bound(const BallTester& tester, Bounds core) {
  const DistributedTree& cloud = tester.target();
  const Tree& tree = cloud.tree();
  Bounds bound{core.lower / 2, core.upper};
  double known_radius = infinity;
  Selection known_needy;  // The locations whose balls fail at known_radius.
  // The bound is mostly near the top, and tests there have few locations to look at.
  for (double radius = bound.upper * 0.8; bound.upper > lower_bound_precision * bound.lower;
       radius = middle_double(bound.lower, bound.upper)) {
    const double radius2 = cloud.space().within(radius);
    Selection needy = radius >= known_radius ? known_needy : tree.all();
    subtract(needy, tester.meeting(tree, needy, {radius2}));
    (all_served(cloud, needy, radius2) ? bound.upper : bound.lower) = radius;
    if (radius < known_radius) std::tie(known_radius, known_needy) = std::pair(radius, std::move(needy));
  }
  return std::max(bound.lower, core.lower / 2);
}

double widest_radius2(const Communicator& comm, const Clustering& clustering,
                      const std::vector<char>& left_out) {
  double distance2 = 0;
  for (std::size_t piece = 0; piece < clustering.widest.size(); ++piece)
    if (left_out.empty() || left_out[piece] == 0) distance2 = std::max(distance2, clustering.widest[piece]);
  return comm.max(distance2);
}

Clustering cluster_by_nets(const DistributedTree& cloud, const Family& family, double aim, double core,
                           std::uint64_t seed) {
  const Space& space = cloud.space();
  const Tree& tree = cloud.tree();
  const auto safely = [&](double radius) { return space.within(radius + space.rounding(radius)); };
  Clustering clustering{.centers = {}, .widest = {}, .piece_of = Buffer<Index>(tree.size())};
  Selection centers = greedy_net(cloud, space.within(aim), seed);
  // Room that is never touched costs nothing, and growing would copy.
  clustering.centers.reserve(3 * count_of(centers));
  clustering.widest.reserve(3 * count_of(centers));
  join_nearest(cloud, centers, tree.all(), space.within(aim), clustering);

  Grouping grouping = grouping_of({clustering.centers, std::move(clustering.piece_of)});
  const std::vector<bool> meets = groups_meeting(cloud.comm(), grouping, family);
  clustering.piece_of = std::move(grouping.piece_of);
  for (std::size_t piece = 0; piece < meets.size(); ++piece) clustering.widest[piece] *= meets[piece] ? 1 : 0;
  Selection orphans = tree.where([&](Index location) { return !meets[clustering.piece_of[location]]; });
  subtract(centers, orphans);

  // An orphan this far from the remaining centres has only orphans in its core, which can be a cluster.
  const Selection remote = CenterHalo(cloud, tree, centers, safely(aim + core)).uncovered(tree, orphans);
  const Selection more = greedy_net(cloud, tree, remote, safely(2 * core), seed);
  orphans = join_nearest(cloud, more, orphans, space.within(core), clustering);
  unite(centers, more);
  join_nearest(cloud, centers, orphans, safely(2 * core), clustering);
  return clustering;
}

Clustering cluster_by_wider_nets(const DistributedTree& cloud, const Family& family, double lower,
                                 double core, std::uint64_t seed) {
  Clustering best;
  double least = infinity;
  for (const double widening : {1.25, 1.5, 1.75, 2.0, 2.5}) {
    const double aim = widening * lower;
    if (aim >= least) break;
    Clustering clustering = cluster_by_nets(cloud, family, aim, std::max(core, aim), seed);
    const double radius = cloud.space().distance(widest_radius2(cloud.comm(), clustering));
    if (radius < least) std::tie(least, best) = std::pair(radius, std::move(clustering));
  }
  return best;
}

}  // namespace netprune
