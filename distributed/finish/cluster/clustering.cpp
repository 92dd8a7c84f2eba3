#include "distributed/finish/cluster/clustering.hpp"

#include "core/base/bisect.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/net.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

constexpr double lower_bound_precision = 1.005;
/// Larger balls are dear to test, and change little from one location to the next.
constexpr std::int64_t few_locations = 256;
/// A net's cell with the weight for fewer parts splits badly, so a wider net is tried first.
constexpr Weight parts_for_each_cell = 48;
constexpr Weight typical_part = 32;
constexpr double widening = 3;

/// Whether each of the needy locations has one within reach that is not needy.
bool all_served(const DistributedTree& cloud, const Selection& needy, double radius2) {
  const Tree& tree = cloud.tree();
  Selection servers = tree.all();
  subtract(servers, needy);
  subtract(servers, CenterHalo(cloud, tree, needy, radius2).uncovered(tree, servers));
  return cloud.comm().all(
      count_of(with_none_within(*cloud.subset(tree.list(servers)), tree, needy, radius2, false)) == 0);
}

/// Whether a few locations, drawn from all, meet the requirement.
bool needs_few_locations(const DistributedTree& cloud, const Family& family, std::uint64_t seed) {
  if (family.least) return *family.least / (cloud.weight() / cloud.size()) <= few_locations;
  const Tree& tree = cloud.tree();
  Grouping sample{Buffer<Index>(tree.size(), no_index), {0}};
  for (const Index location :
       sample_locations(cloud.comm(), tree, tree.all(), cloud.size(), few_locations, seed))
    sample.piece_of[location] = 0;
  return groups_meeting(cloud.comm(), sample, family).front();
}

/// The largest radius is mostly near the top, and tests there have few locations to look at.
template <class Served>
double least_serving_radius(Bounds core, Served&& served) {
  Bracket bound{core.lower / 2, core.upper};
  (served(0.8 * core.upper) ? bound.holds : bound.fails) = 0.8 * core.upper;
  return bisect(bound, served, [](auto ends) { return ends.holds <= lower_bound_precision * ends.fails; })
      .fails;
}

double bound_from_all(const DistributedTree& cloud, const BallPredicate& ball, Bounds core) {
  const Tree& tree = cloud.tree();
  double known_radius = infinity;
  Selection known_needy;  // The locations whose balls fail at known_radius.
  return least_serving_radius(core, [&](double radius) {
    const double radius2 = cloud.space().within(radius);
    Selection needy = radius >= known_radius ? known_needy : tree.all();
    subtract(needy, ball.met(tree, needy, radius2));
    const bool all = all_served(cloud, needy, radius2);
    if (radius < known_radius) std::tie(known_radius, known_needy) = std::pair(radius, std::move(needy));
    return all;
  });
}

/// Only one location asks for a centre, so a test ends at the first that will do.
double bound_from_one(const DistributedTree& cloud, const BallPredicate& ball, Bounds core, Row needy) {
  const Tree& tree = cloud.tree();
  const Point point = point_named(cloud.comm(), tree, needy);
  return least_serving_radius(core, [&](double radius) {
    const double radius2 = cloud.space().within(radius);
    std::vector<Index> near;
    tree.for_each_within(point.data(), radius2, [&](Index location, double) { near.push_back(location); });
    const Tree centers = tree.subset(near);
    return KthNeighborDistance(centers, ball, 1).at_most(radius2);
  });
}

}  // namespace

double clustering_lower_bound(const DistributedTree& cloud, const Family& family,
                              KthNeighborDistance& largest, Bounds core, std::uint64_t seed) {
  const BallPredicate& ball = largest.predicate();
  if (cloud.size() <= cloud.comm().tuning().patch_points || needs_few_locations(cloud, family, seed))
    return bound_from_all(cloud, ball, core);
  return bound_from_one(cloud, ball, core, largest.first_beyond(cloud.space().below(core.lower)));
}

Grouping tight_clustering(const DistributedTree& cloud, const Family& family, double lower, double core,
                          std::uint64_t seed) {
  const Space& space = cloud.space();
  const auto around = [&](const Selection& net, double apart2) {
    Grouping clustering = assign(cloud, cloud.tree(), net, apart2);
    split_clusters(cloud, family, clustering, 0, {space.within(lower), apart2}, seed);
    const auto searched = static_cast<Index>(clustering.centers.size());
    const double widest2 = improve_clustering(cloud, family, clustering, lower);
    split_clusters(cloud, family, clustering, searched, {space.within(lower), widest2}, seed);
    return clustering;
  };
  // Centres are more than twice `core` apart, so each is the nearest for all of its core ball.
  const double apart2 = space.within(2 * core + space.rounding(2 * core));
  const Selection net = greedy_net(cloud, apart2, seed);
  const Weight each = cloud.weight() / cloud.comm().sum(count_of(net));
  if (each / parts_for_each_cell < family.least.value_or(typical_part) && each < cloud.weight()) {
    const double wider2 = space.within(2 * core * widening + space.rounding(2 * core * widening));
    Grouping clustering = around(greedy_net(cloud, wider2, seed), wider2);
    if (widest_radius2(cloud.comm(), clustering) <= apart2) return clustering;
  }
  return around(net, apart2);
}

}  // namespace netprune
