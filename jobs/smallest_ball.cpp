// smallest-ball: the least ball, centred anywhere, whose points meet a requirement.
//
// The loop brackets the least such ball that is centred on a point, which is from once to twice as large.
#include <fmt/core.h>

#include "distributed/finish/ball/search.hpp"
#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/steps/select.hpp"
#include "jobs/parts.hpp"

namespace netprune {
namespace {

/// The search over cells grows exponentially with the dimension, and is quick up to this.
constexpr std::size_t searchable_dim = 3;

struct Ball {
  Point center{};
  double radius = infinity;
  Row row = no_row;  ///< the row at the centre, if it is known to have one
};

Need need_of(const Stage& stage) { return Need::meeting(stage.first(), stage.family(), true); }

Ball best_ball(const Cloud& cloud, const Tree& candidates, NeighbourRank& search) {
  const Row row = search.witness();
  return {point_named(cloud.team(), candidates, row), cloud.space().distance(search.least_square()), row};
}

Ball best_of_sample(const Stage& stage, std::uint64_t seed) {
  const Cloud& cloud = stage.first();
  const Tree& tree = cloud.tree();
  const Tree sample = tree.subset(
      sample_locations(cloud.team(), tree, tree.all(), cloud.size(), tuning().sample_points, seed));
  NeighbourRank search(sample, need_of(stage), 1);
  return best_ball(cloud, sample, search);
}

Ball ball_around(const Stage& stage, const Point& center) {
  const Cloud& cloud = stage.first();
  const Tree one = make_tree(cloud.space(), {center.data(), cloud.team().leads() ? cloud.space().dim() : 0});
  NeighbourRank search(one, Need::meeting(cloud, stage.family(), false), 1);
  return {center, cloud.space().distance(search.least_square())};
}

/// Each search either finds a smaller ball, which is quick, or raises the lower bound, which is the slower
/// the nearer it comes to the optimum. So the radii go down from the best ball, by at least as much as eps
/// allows.
void search_cells(const Workspace& workspace, const Stage& stage, Driver& driver, double eps, Ball& best,
                  double& lower) {
  const BallTester tester(stage.first(), stage.family());
  for (double stride = 1 + eps / 4; best.radius > (1 + eps) * lower; stride *= stride) {
    stride = std::min({stride, 2.0, std::sqrt(best.radius / lower)});
    const double step = std::max(1 + eps, stride);
    const double radius = next_up(next_up(best.radius / step));
    const auto center = search_ball(tester, workspace.territory(), radius, radius * (step - 1) / 2);
    const Ball found = center ? ball_around(stage, *center) : Ball();
    if (center ? found.radius >= best.radius : radius <= lower)
      return workspace.warn("the coordinates have too few digits left to place the ball's centre within eps");
    if (center)
      best = found;
    else
      lower = radius;
    driver.record(radius, {lower, best.radius});
  }
}

/// A centre at a row gets that row's coordinates as given.
std::vector<double> center_as_given(const Workspace& workspace, const Ball& ball) {
  const std::size_t dim = workspace.space().input_dim();
  std::vector<double> center(dim);
  if (ball.row == no_row) {
    workspace.space().restore(ball.center.data(), center.data());
    return center;
  }
  center.clear();
  if (workspace.first().home(ball.row) == workspace.team().rank())
    std::ranges::copy(
        workspace.points().coordinates.subspan((ball.row - workspace.first().first_own_row()) * dim, dim),
        std::back_inserter(center));
  return workspace.team().gather_all(center);
}

}  // namespace

Result Analysis::smallest_ball(const Requirement& require, double eps) {
  check_eps(eps, false);
  const Workspace& workspace = *workspace_;
  const Stage stage = family_stage(workspace, "smallest-ball", require);
  const Cloud& cloud = stage.first();
  const bool many_dimensions = cloud.space().dim() > searchable_dim;
  if (many_dimensions && eps < 1)
    workspace.warn(fmt::format(
        "the search for a ball's centre grows exponentially with the dimension, here {}; --eps 1 is quick",
        cloud.space().dim()));

  // A dropped location fails the requirement, or the optimum would be 0. So there is no context to update.
  const auto decider = [](const Stage& points) {
    return std::make_unique<NeighbourRank>(points.first().tree(), need_of(points), 1);
  };
  const auto original = decider(stage);
  Driver driver(workspace, {.decider = decider, .stretch = {0.5, 1}}, stage, *original);

  const bool centred_on_a_row = driver.bounds().upper == 0 || many_dimensions;
  if (centred_on_a_row) driver.refine(0);
  Ball best = centred_on_a_row ? best_ball(cloud, cloud.tree(), *original)
                               : best_of_sample(stage, workspace.options().seed);
  double lower = driver.bounds().lower / 2;
  search_cells(workspace, stage, driver, eps, best, lower);

  Result result = result_of(driver);
  result.value = result.upper = best.radius;
  result.lower = std::min(lower, best.radius);
  result.witness_center = center_as_given(workspace, best);
  Selector inside(cloud.tree());
  cloud.tree().for_each_within(best.center.data(), cloud.space().within(best.radius),
                               [&](Index location, double) { inside.add(location); });
  add_mask(result, workspace, inside.take());
  return result;
}

}  // namespace netprune
