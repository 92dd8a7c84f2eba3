// smallest-ball: the least ball, centred anywhere, whose points meet a requirement. Section 4.5.2, Theorem
// 4.5.5.
//
// The loop brackets the least such ball that is centred on a point, which is from once to twice as large: the
// decider looks for a point whose ball passes. A pruned location fails by itself, or the optimum would be 0,
// so there is no context. A search over cells then places the centre. Guarantee: upper <= (1 + eps) lower.
#include <fmt/format.h>

#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/finish/ball/ball.hpp"
#include "distributed/finish/ball/search.hpp"
#include "distributed/tree/box_bounds.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

BallPredicate predicate_of(const WorkingSet& working) {
  return BallPredicate::meeting(working.first(), working.family(), true);
}

Ball best_ball(const DistributedTree& global, const Tree& candidates, KthNeighborDistance& search) {
  const Row row = search.witness();
  return {point_named(global.comm(), candidates, row), global.space().distance(search.optimum2()), row};
}

/// Each search either finds a smaller ball, which is quick, or raises the lower bound, which is the slower
/// the nearer it comes to the optimum. So the radii go down from the best ball, by at least as much as eps
/// allows. The steps grow while they succeed, which saves searches at a small eps.
void search_cells(const Workspace& workspace, const WorkingSet& working, const BallPredicate& meets,
                  Driver& driver, double eps, Ball& best, double& lower) {
  for (double stride = 1 + eps / 4; best.radius > (1 + eps) * lower; stride *= stride) {
    stride = std::min({stride, 2.0, std::sqrt(best.radius / lower)});
    const double step = std::max(1 + eps, stride);
    const double radius = next_up(next_up(best.radius / step));
    const WorkingSet peeled = peel(working, radius, workspace.options().seed);
    std::optional<Point> center;
    if (peeled.size() > 0)
      center = search_ball({peeled.first(), peeled.family()}, workspace.partition(), radius,
                           radius * (step - 1) / 2);
    const Ball found = center ? ball_around(meets, *center) : Ball();
    if (center ? found.radius >= best.radius : radius <= lower)
      return workspace.warn("the coordinates have too few digits left to place the ball's centre within eps");
    if (center)
      best = climb(meets, found, eps);
    else
      lower = radius;
    driver.record(radius, {lower, best.radius});
  }
}

/// A centre at a row gets that row's coordinates as given. Another may be rounded as it is moved into the
/// box, and the ball then follows it.
std::vector<double> center_as_given(const Workspace& workspace, const BallPredicate& meets, Ball& ball) {
  const Space& space = workspace.space();
  const std::size_t dim = space.input_dim();
  std::vector<double> center(dim);
  if (ball.row == no_row) {
    space.restore(ball.center.data(), center.data());
    move_into_box(workspace, center);
    Point moved = ball.center;
    if (space.periodic()) space.embed(center.data(), moved.data());
    if (!std::equal(&moved[0], &moved[0] + dim, ball.center.begin())) ball = ball_around(meets, moved);
    return center;
  }
  center.clear();
  if (workspace.first().home(ball.row) == workspace.comm().rank())
    std::ranges::copy(workspace.points().coordinates.subspan(workspace.first().place_of(ball.row) * dim, dim),
                      std::back_inserter(center));
  return workspace.comm().gather_all(center);
}

Sentences tell_smallest_ball(const Outcome& outcome) {
  return {fmt::format("A ball of radius {} meets {}.", outcome.value, outcome.question.require)};
}

}  // namespace

Result Analysis::smallest_ball(const Requirement& require, double eps) {
  check_eps(eps, false);
  const Workspace& workspace = *workspace_;
  const WorkingSet working = original_set_with(workspace, "smallest-ball", require);
  const DistributedTree& global = working.first();
  const bool many_dimensions = global.space().dim() > searchable_dim;
  if (many_dimensions && eps < 1)
    workspace.warn(fmt::format(
        "the search for a ball's centre grows exponentially with the dimension, here {}; --eps 1 is quick",
        global.space().dim()));

  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<KthNeighborDistance>(points.first().tree(), predicate_of(points), 1, eps);
  };
  const auto original = decider(working);
  Driver driver(workspace, {.decider = decider, .stretch = {0.5, 1}}, working, *original);

  const BallPredicate meets = BallPredicate::meeting(global, working.family(), false);
  const bool centered_on_a_row = driver.bounds().upper == 0 || many_dimensions;
  if (centered_on_a_row) driver.refine(0);
  Ball best = centered_on_a_row ? best_ball(global, global.tree(), *original)
                                : best_of_sample(meets, eps, workspace.options().seed);
  if (!centered_on_a_row) best = climb(meets, best, eps);
  double lower = driver.bounds().lower / 2;
  search_cells(workspace, working, meets, driver, eps, best, lower);

  Result result = result_of(driver);
  result.witness_center = center_as_given(workspace, meets, best);
  result.value = result.upper = best.radius;
  result.lower = std::min(lower, best.radius);
  Selector inside(global.tree());
  global.tree().for_each_within(best.center.data(), global.space().within(best.radius),
                                [&](Index location, double) { inside.add(location); });
  add_mask(result, workspace, inside.take());
  return result;
}

JobSpec smallest_ball_job() {
  return {
      .name = "smallest-ball",
      .usage = "--require F",
      .summary = "the smallest ball whose points meet a requirement",
      .example = "trees.csv --colors species --require 'colors >= all'",
      .options = {require_option(), eps_option("0.1", "upper <= (1 + E) lower")},
      .returns = {.mask = "in the ball", .witness = Witness::center},
      .reads_given_coordinates = true,
      .guarantee = least_within_eps,
      .tell = tell_smallest_ball,
      .call = [](Analysis& analysis, const Question& q) { return analysis.smallest_ball(q.require, q.eps); },
      .check = audit::check_smallest_ball,
  };
}

}  // namespace netprune
