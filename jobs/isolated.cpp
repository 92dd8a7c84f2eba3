// isolated: the rows that have no other point nearer than r. Section 2.3, Lemma 2.3.1.
//
// This is the loop's prune step at a radius that the caller gives, so it has no decider and no context.
// Guarantee: exact.
#include <fmt/format.h>

#include "distributed/steps/neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Guarantee guarantee_of_isolated(const Question& question) {
  check_radius(question.radius, false);
  return {.radius = question.radius};
}

Sentences tell_isolated(const Outcome& outcome) {
  return {fmt::format("{} {} no other point closer than {}.", counted(outcome.count(), "row"),
                      outcome.count() == 1 ? "has" : "have", outcome.value)};
}

}  // namespace

Result Analysis::isolated(double radius) {
  check_radius(radius, false);
  const DistributedTree& cloud = original_set(*workspace_, "isolated").first();
  workspace_->report("search", 0, cloud.size());
  const Tree& tree = cloud.tree();
  const Selection single =
      tree.weighted() ? tree.where([&](Index i) { return tree.weight(i) == 1; }) : tree.all();
  const Selection isolated = with_none_within(cloud, tree, single, cloud.space().below(radius), true);
  Result result = exactly(radius);
  result.count = cloud.comm().sum(count_of(isolated));
  add_mask(result, *workspace_, isolated);
  return result;
}

JobSpec isolated_job() {
  return {
      .name = "isolated",
      .usage = "--radius R",
      .summary = "the rows whose nearest neighbour is at least R away",
      .example = "scan.ply --radius 0.05 --output noise.h5",
      .options = {radius_option("the least distance to any other point")},
      .returns = {.mask = "isolated", .count = true},
      .guarantee = guarantee_of_isolated,
      .tell = tell_isolated,
      .call = [](Analysis& analysis, const Question& q) { return analysis.isolated(q.radius); },
      .check = audit::check_isolated,
  };
}

}  // namespace netprune
