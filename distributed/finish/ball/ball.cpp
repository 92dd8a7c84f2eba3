#include "distributed/finish/ball/ball.hpp"

#include "distributed/finish/ball/search.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// A grid has this many centres on each side of its middle, and each grid is as much finer than the last.
/// Larger grids are fewer, and cost more queries.
constexpr int grid_arm = 3;
/// Of eps, the share that a choice among centres may lose. Less takes more tests, and leaves the proof more
/// slack.
constexpr double lost_share = 1.0 / 8;
/// For larger balls the search has far fewer cells to test than peeling has locations.
constexpr Weight most_locations_to_peel = 64;
/// A round of peeling must keep at most this share of a sample, which makes the rounds linear together.
constexpr double most_kept_share = 0.75;
constexpr std::int64_t peel_sample = 512;

/// Nearly the least ball around any of some centres.
Ball best_among(const BallPredicate& meets, const Tree& centers, bool of_the_set, double eps) {
  const Row row = KthNeighborDistance(centers, meets, 1).nearly_first(lost_share * eps);
  Ball ball = ball_around(meets, point_named(meets.target().comm(), centers, row));
  if (of_the_set) ball.row = row;
  return ball;
}

std::vector<double> grid_around(const Space& space, const Point& middle, double spacing) {
  std::vector<double> centers;
  for (int number = 0;; ++number) {
    Point center;
    int rest = number;
    for (std::size_t axis = 0; axis < space.dim(); ++axis, rest /= 2 * grid_arm + 1)
      center[axis] = middle[axis] + spacing * (rest % (2 * grid_arm + 1) - grid_arm);
    if (rest > 0) return centers;
    make_nameable(space, center.data());
    centers.insert(centers.end(), center.begin(), center.begin() + space.dim());
  }
}

}  // namespace

Ball ball_around(const BallPredicate& meets, const Point& center) {
  const DistributedTree& global = meets.target();
  const Tree one =
      make_tree(global.context(), {center.data(), global.comm().leads() ? global.space().dim() : 0});
  KthNeighborDistance search(one, meets, 1);
  return {center, global.space().distance(search.optimum2())};
}

Ball best_of_sample(const BallPredicate& meets, double eps, std::uint64_t seed) {
  return best_among(meets, sample_of(meets.target(), meets.affordable_sample(), seed), true, eps);
}

Ball climb(const BallPredicate& meets, Ball ball, double eps) {
  const DistributedTree& global = meets.target();
  const Space& space = global.space();
  if (space.dim() > searchable_dim || meets.affordable_sample() < global.comm().tuning().sample_points)
    return ball;
  const double radius = std::sqrt(space.about_distance2(ball.radius));
  for (double share = 1; share > std::max(eps * lost_share, 0x1p-20) * 2;) {
    share /= grid_arm;
    const std::vector<double> grid =
        global.comm().leads() ? grid_around(space, ball.center, share * radius) : std::vector<double>();
    const Ball found = best_among(meets, make_tree(global.context(), grid), false, eps);
    if (found.radius < ball.radius) ball = found;
  }
  return ball;
}

// Twice the radius around any location of such a ball holds the whole ball. Each round leaves the others with
// fewer neighbours.
WorkingSet peel(WorkingSet working, double radius, std::uint64_t seed) {
  const Communicator& comm = working.first().comm();
  const Space space = working.first().space();
  const Weight mean_weight = working.first().weight() / working.size();
  if (working.family().least.value_or(0) / mean_weight > most_locations_to_peel) return working;
  const double radius2 = space.within(2 * (radius + 2 * space.rounding(2 * radius)));
  while (working.size() > comm.tuning().sample_points) {
    const Tree& tree = working.first().tree();
    const BallTester tester(working.first(), working.family());
    const Tree sample = sample_of(working.first(), peel_sample, seed);
    if (selected_share(comm, sample, tester.meeting(sample, sample.all(), {radius2})) > most_kept_share)
      break;
    working = working.subset(tree.list(tester.meeting(tree, tree.all(), {radius2})));
  }
  return working;
}

}  // namespace netprune
