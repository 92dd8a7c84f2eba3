// dbscan: the groups of Ester, Kriegel, Sander and Xu's density-based clustering.
//
// A core row has a weight of min_points or more within the radius, its own included. The groups are the
// components of the core rows, and another row joins its nearest core row if that is within the radius. These
// are three of the loop's steps, and no list of neighbours is kept. Guarantee: exact.
#include <fmt/format.h>

#include "distributed/groups/components.hpp"
#include "distributed/steps/neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Guarantee guarantee_of_dbscan(const Question& question) {
  check_radius(question.radius, true);
  check_count("min_points", question.min_points);
  return {.radius = question.radius};
}

Sentences tell_dbscan(const Outcome& outcome) {
  return {fmt::format("The rows that have {} or more within {} form {}.",
                      counted(outcome.question.min_points, "point"), outcome.value,
                      counted(outcome.count(), "group"))};
}

}  // namespace

Result Analysis::dbscan(double radius, Weight min_points) {
  guarantee_of_dbscan({.radius = radius, .min_points = min_points});
  const WorkingSet working = original_set(*workspace_, "dbscan");
  const DistributedTree& global = working.first();
  const Tree& tree = global.tree();
  const double radius2 = global.space().within(radius);
  workspace_->report("search", 0, global.size());
  const Selection cores =
      BallTester(global, weight_at_least(min_points, tree)).meeting(tree, tree.all(), {radius2});
  workspace_->report("link", 0, global.size());
  Result result = exactly(radius);
  Grouping grouping = group_around_cores(global, cores, radius2);
  grouping.link2 = radius2;
  add_groups(result, *workspace_, grouping);
  add_mask(result, *workspace_, cores);
  if (result.count == 0)
    workspace_->warn(
        "no row is a core row; a larger radius, in the units of the distances, or fewer points finds some");
  return result;
}

JobSpec dbscan_job() {
  return {
      .name = "dbscan",
      .usage = "--radius R --min-points M",
      .summary = "density-based groups, around the rows that have M points within R",
      .example = "scan.ply --radius 0.05 --min-points 10 --output groups.h5",
      .options = {radius_option("how far a row's neighbourhood reaches"),
                  {"min-points", "M", "the weight within R that makes a core row, its own included", "",
                   WholeField{&Question::min_points}, "a number of points"}},
      .returns = {.groups = Groups::linked, .mask = "core rows"},
      .guarantee = guarantee_of_dbscan,
      .tell = tell_dbscan,
      .call = [](Analysis& analysis, const Question& q) { return analysis.dbscan(q.radius, q.min_points); },
      .check = audit::check_dbscan,
  };
}

}  // namespace netprune
