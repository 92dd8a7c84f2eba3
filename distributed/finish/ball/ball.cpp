#include "distributed/finish/ball/ball.hpp"

#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/finish/ball/search.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// A grid has this many centres on each side of its middle, and each grid is as much finer than the last.
constexpr int grid_arm = 3;
/// Of eps, the share that a choice among centres may lose.
constexpr double lost_share = 1.0 / 8;

/// The least around any of some centres, but for that share.
Ball best_among(const WorkingSet& working, const Tree& centers, bool of_the_set, double eps) {
  const BallPredicate predicate = BallPredicate::meeting(working.first(), working.family(), of_the_set);
  const Row row = KthNeighborDistance(centers, predicate, 1).nearly_first(lost_share * eps);
  Ball ball = ball_around(working, point_named(working.first().comm(), centers, row));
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

std::int64_t affordable_balls(const WorkingSet& working) {
  return BallPredicate::meeting(working.first(), working.family(), true).affordable_sample();
}

}  // namespace

Ball ball_around(const WorkingSet& working, const Point& center) {
  const DistributedTree& cloud = working.first();
  const Tree one =
      make_tree(cloud.context(), {center.data(), cloud.comm().leads() ? cloud.space().dim() : 0});
  KthNeighborDistance search(one, BallPredicate::meeting(cloud, working.family(), false), 1);
  return {center, cloud.space().distance(search.optimum2())};
}

Ball best_of_sample(const WorkingSet& working, double eps, std::uint64_t seed) {
  const DistributedTree& cloud = working.first();
  const Tree& tree = cloud.tree();
  return best_among(working,
                    tree.subset(sample_locations(cloud.comm(), tree, tree.all(), cloud.size(),
                                                 affordable_balls(working), seed)),
                    true, eps);
}

Ball climb(const WorkingSet& working, Ball ball, double eps) {
  const DistributedTree& cloud = working.first();
  const Space& space = cloud.space();
  if (space.dim() > searchable_dim || affordable_balls(working) < cloud.comm().tuning().sample_points)
    return ball;
  const double radius = std::sqrt(space.about_distance2(ball.radius));
  for (double share = 1; share > std::max(eps * lost_share, 0x1p-20) * 2;) {
    share /= grid_arm;
    const std::vector<double> grid =
        cloud.comm().leads() ? grid_around(space, ball.center, share * radius) : std::vector<double>();
    const Ball found = best_among(working, make_tree(cloud.context(), grid), false, eps);
    if (found.radius < ball.radius) ball = found;
  }
  return ball;
}

}  // namespace netprune
