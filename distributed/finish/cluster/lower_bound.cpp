#include "distributed/finish/cluster/lower_bound.hpp"

#include "core/base/bisect.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

constexpr double lower_bound_precision = 1.005;
/// Larger balls are dear to test, and change little from one location to the next.
constexpr std::int64_t few_locations = 256;
/// If one in so many core radii is within this factor of the largest, any of those locations is needy enough.
constexpr double nearly_tied = 1.05;
constexpr std::int64_t tied_one_in = 32;

Selection failing(const BallPredicate& ball, Selection selection, double radius2) {
  subtract(selection, ball.met(ball.target().tree(), selection, radius2));
  return selection;
}

/// Whether each of the asking locations has one within reach whose ball meets the requirement.
bool all_served(const BallPredicate& ball, const Selection& asking, double radius2) {
  const DistributedTree& cloud = ball.target();
  const Tree& tree = cloud.tree();
  Selection near = tree.all();
  subtract(near, CenterHalo(cloud, tree, asking, radius2).uncovered(tree, near));
  const auto servers = cloud.subset(tree.list(ball.met(tree, near, radius2)));
  return cloud.comm().all(count_of(with_none_within(*servers, tree, asking, radius2, false)) == 0);
}

/// A few hundred locations of large core radius. They nearly always hold the one that is hardest to serve.
Selection neediest(const BallPredicate& ball, Bounds core, std::uint64_t seed) {
  const DistributedTree& cloud = ball.target();
  const Tree& tree = cloud.tree();
  double radius = std::min(0.8 * core.upper, core.lower / nearly_tied);
  Selection needy = failing(ball, tree.all(), cloud.space().within(radius));
  for (std::int64_t count = cloud.comm().sum(count_of(needy)); count > few_locations;) {
    radius *= nearly_tied;
    Selection needier = failing(ball, needy, cloud.space().within(radius));
    const std::int64_t left = cloud.comm().sum(count_of(needier));
    if (left == 0)
      return tree.select(sample_locations(cloud.comm(), tree, needy, count, few_locations, seed));
    std::tie(needy, count) = std::pair(std::move(needier), left);
  }
  return needy;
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

template <class Served>
double least_serving_radius(Bounds core, Served&& served) {
  const auto narrow = [](auto ends) { return ends.holds <= lower_bound_precision * ends.fails; };
  return bisect(Bracket{core.lower / 2, core.upper}, served, narrow).fails;
}

double bound_from_some(const BallPredicate& ball, Bounds core, const Selection& asking) {
  return least_serving_radius(
      core, [&](double radius) { return all_served(ball, asking, ball.target().space().within(radius)); });
}

/// Only one location asks for a centre, so a test ends at the first that will do.
double bound_from_one(const BallPredicate& ball, Bounds core, Row needy, std::uint64_t seed) {
  const DistributedTree& cloud = ball.target();
  const Communicator& comm = cloud.comm();
  const Point point = point_named(comm, cloud.tree(), needy);
  return least_serving_radius(core, [&](double radius) {
    const double radius2 = cloud.space().within(radius);
    std::vector<Index> near;
    cloud.tree().for_each_within(point.data(), radius2,
                                 [&](Index location, double) { near.push_back(location); });
    const Tree centers = cloud.tree().subset(near);
    // Where most of them very nearly do, a proof that none does would be dear, and would gain little.
    const Tree sample = centers.subset(
        sample_locations(comm, centers, centers.all(), comm.sum(std::ssize(near)), tied_one_in, seed));
    const Selection nearly = ball.met(sample, sample.all(), cloud.space().within(radius * nearly_tied));
    if (comm.sum(2 * count_of(nearly) - sample.size()) > 0) return true;
    return KthNeighborDistance(centers, ball, 1).at_most(radius2);
  });
}

/// The neediest location of a sample, if many are nearly as needy as any. Telling them all apart would be
/// dear.
std::optional<Row> needy_among_ties(const DistributedTree& cloud, const BallPredicate& ball, Bounds core,
                                    std::uint64_t seed) {
  const Communicator& comm = cloud.comm();
  const Tree& tree = cloud.tree();
  const Tree sample =
      tree.subset(sample_locations(comm, tree, tree.all(), cloud.size(), few_locations, seed));
  const Selection met = ball.met(sample, sample.all(), cloud.space().within(core.lower / nearly_tied));
  if (comm.sum(sample.size() - count_of(met)) < few_locations / tied_one_in) return std::nullopt;
  return KthNeighborDistance(sample, ball, comm.sum(sample.total_weight()))
      .nearly_last(lower_bound_precision - 1);
}

bool is_one_patch(const DistributedTree& cloud) { return cloud.size() <= cloud.comm().tuning().patch_points; }

}  // namespace

bool needs_neediest_location(const DistributedTree& cloud, const Family& family,
                             const KthNeighborDistance& largest, Bounds core, std::uint64_t seed) {
  return is_one_patch(cloud) || (!needs_few_locations(cloud, family, seed) &&
                                 !needy_among_ties(cloud, largest.predicate(), core, seed));
}

double clustering_lower_bound(const DistributedTree& cloud, const Family& family,
                              KthNeighborDistance& largest, Bounds core, std::uint64_t seed) {
  const BallPredicate& ball = largest.predicate();
  if (is_one_patch(cloud)) return bound_from_some(ball, core, cloud.tree().all());
  if (needs_few_locations(cloud, family, seed))
    return bound_from_some(ball, core, neediest(ball, core, seed));
  const std::optional<Row> needy = needy_among_ties(cloud, ball, core, seed);
  return bound_from_one(ball, core, needy ? *needy : largest.first_beyond(cloud.space().below(core.lower)),
                        seed);
}

}  // namespace netprune
