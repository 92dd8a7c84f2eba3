#include "distributed/finish/ball/ball.hpp"

#include "distributed/finish/ball/search.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// A grid has this many centres on each side of its middle, and each grid is as much finer than the last.
constexpr int grid_arm = 3;
/// Of eps, the share that a choice among centres may lose.
constexpr double lost_share = 1.0 / 8;

/// The least around any of some centres, but for that share.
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
  const DistributedTree& global = meets.target();
  const Tree& tree = global.tree();
  return best_among(meets,
                    tree.subset(sample_locations(global.comm(), tree, tree.all(), global.size(),
                                                 meets.affordable_sample(), seed)),
                    true, eps);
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

}  // namespace netprune
