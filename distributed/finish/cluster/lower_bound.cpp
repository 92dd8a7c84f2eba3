#include "distributed/finish/cluster/lower_bound.hpp"

#include "core/base/bisect.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// Each halving of this margin costs one more test.
constexpr double lower_bound_precision = 1.005;
/// So many locations are asked for a centre, and a ball of up to so many is cheap to test. Larger balls cost
/// more, and change little from one location to the next, so then one location is asked.
constexpr std::int64_t few_locations = 256;
/// If one in so many core radii is within this factor of the largest, any of those locations will do. That
/// gives up to this factor of the bound, for not telling them apart.
constexpr double nearly_tied = 1.05;
constexpr std::int64_t tied_one_in = 32;
/// The location that is hardest to serve nearly always has at least this share of the largest core radius. A
/// lower share leaves more locations to test.
constexpr double sparse_share = 0.8;

/// Of the `sparse` locations, a few hundred of the largest core radii.
Selection sparsest(const BallPredicate& ball, Selection sparse, Bounds core, std::uint64_t seed) {
  const DistributedTree& global = ball.target();
  const Tree& tree = global.tree();
  double radius = std::min(sparse_share * core.upper, core.lower / nearly_tied);
  sparse = ball.failed(tree, std::move(sparse), global.space().within(radius));
  for (std::int64_t count = global.comm().sum(count_of(sparse)); count > few_locations;) {
    radius *= nearly_tied;
    Selection sparser = ball.failed(tree, sparse, global.space().within(radius));
    const std::int64_t left = global.comm().sum(count_of(sparser));
    if (left == 0)
      return tree.select(sample_locations(global.comm(), tree, sparse, count, few_locations, seed));
    std::tie(sparse, count) = std::pair(std::move(sparser), left);
  }
  return sparse;
}

/// Whether a few locations, drawn from all, meet the requirement.
bool needs_few_locations(const DistributedTree& global, const Family& family, std::uint64_t seed) {
  if (family.least) return *family.least / (global.weight() / global.size()) <= few_locations;
  const Tree& tree = global.tree();
  Grouping sample{Buffer<Index>(tree.size(), no_index), {0}};
  for (const Index location :
       sample_locations(global.comm(), tree, tree.all(), global.size(), few_locations, seed))
    sample.piece_of[location] = 0;
  return groups_meeting(global.comm(), sample, family).front();
}

template <class Served>
double least_serving_radius(Bounds core, Served&& served) {
  const auto narrow = [](auto ends) { return ends.holds <= lower_bound_precision * ends.fails; };
  return bisect(Bracket{core.lower / 2, core.upper}, served, narrow).fails;
}

/// The least radius at which each location that is `asking` has one in reach whose ball meets the
/// requirement.
double bound_from_some(const BallPredicate& ball, Bounds core, const Selection& asking) {
  const DistributedTree& global = ball.target();
  const Tree& tree = global.tree();
  const double reach2 = global.space().within(core.upper);
  const CenterHalo askers(global, tree, asking, reach2);
  Selection near = tree.all();
  subtract(near, askers.uncovered(tree, near));
  const Tree candidates = tree.subset(tree.list(near));
  std::vector<double> gaps2(candidates.size());
  askers.visit_beyond(candidates, candidates.all(), -1, [&](Index i, double gap2) { gaps2[i] = gap2; });
  return least_serving_radius(core, [&](double radius) {
    const double radius2 = global.space().within(radius);
    const Selection servers =
        ball.met(candidates, candidates.where([&](Index i) { return gaps2[i] <= radius2; }), radius2);
    return global.comm().all(
        count_of(CenterHalo(global, candidates, servers, radius2).uncovered(tree, asking)) == 0);
  });
}

/// Only one location asks for a centre, so a test ends at the first that will do.
double bound_from_one(const BallPredicate& ball, Bounds core, Row sparse, std::uint64_t seed) {
  const DistributedTree& global = ball.target();
  const Communicator& comm = global.comm();
  const Point point = point_named(comm, global.tree(), sparse);
  return least_serving_radius(core, [&](double radius) {
    const double radius2 = global.space().within(radius);
    std::vector<Index> near;
    global.tree().for_each_within(point.data(), radius2,
                                  [&](Index location, double) { near.push_back(location); });
    const Tree centers = global.tree().subset(near);
    // Where most of them very nearly do, as inside a shell, a proof that none does is slow and gains little.
    const Tree sample = centers.subset(
        sample_locations(comm, centers, centers.all(), comm.sum(std::ssize(near)), tied_one_in, seed));
    const Selection nearly = ball.met(sample, sample.all(), global.space().within(radius * nearly_tied));
    if (comm.sum(2 * count_of(nearly) - sample.size()) > 0) return true;
    return KthNeighborDistance(centers, ball, 1).at_most(radius2);
  });
}

/// The sparsest location of a sample, if many are nearly as sparse as any, as on a scanned surface.
std::optional<Row> sparse_among_ties(const DistributedTree& global, const BallPredicate& ball, Bounds core,
                                     std::uint64_t seed) {
  const Communicator& comm = global.comm();
  const Tree sample = sample_of(global, few_locations, seed);
  const Selection met = ball.met(sample, sample.all(), global.space().within(core.lower / nearly_tied));
  if (comm.sum(sample.size() - count_of(met)) < few_locations / tied_one_in) return std::nullopt;
  return KthNeighborDistance(sample, ball, comm.sum(sample.total_weight()))
      .nearly_last(lower_bound_precision - 1);
}

/// On so small a set all locations are asked, since the hardest to serve need not be among the sparsest.
bool is_one_patch(const DistributedTree& global) {
  return global.size() <= global.comm().tuning().patch_points;
}

}  // namespace

ClusteringBound::ClusteringBound(const Family& family, KthNeighborDistance& largest, Bounds core,
                                 std::uint64_t seed)
    : largest_(largest), global_(largest.predicate().target()), seed_(seed) {
  if (!is_one_patch(global_) && needs_few_locations(global_, family, seed))
    sparse_ = largest.keep_beyond(global_.space().within(sparse_share * core.lower));
}

bool ClusteringBound::gains_from_narrowing(Bounds core) const {
  return is_one_patch(global_) ||
         (!sparse_ && !sparse_among_ties(global_, largest_.predicate(), core, seed_));
}

double ClusteringBound::lower(Bounds core) const {
  const BallPredicate& ball = largest_.predicate();
  if (is_one_patch(global_)) return bound_from_some(ball, core, global_.tree().all());
  if (sparse_) return bound_from_some(ball, core, sparsest(ball, *sparse_, core, seed_));
  const std::optional<Row> sparse = sparse_among_ties(global_, ball, core, seed_);
  return bound_from_one(ball, core,
                        sparse ? *sparse : largest_.first_beyond(global_.space().below(core.lower)), seed_);
}

}  // namespace netprune
