// net: centres at least r apart, with every point nearer than r to one of them. Section 2.2, Lemma 2.2.1.
//
// This is the loop's net step at a radius that the caller gives, so it has no decider and no context.
// Guarantee: both conditions hold exactly.
#include <fmt/format.h>

#include "distributed/steps/centers.hpp"
#include "distributed/steps/net.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Guarantee guarantee_of_net(const Question& question) {
  check_radius(question.radius, false);
  return {};
}

Sentences tell_net(const Outcome& outcome) {
  return {covering_sentence(outcome), fmt::format("Any two centres are at least {} apart.", outcome.radius)};
}

}  // namespace

Result Analysis::net(double radius) {
  check_radius(radius, false);
  const WorkingSet working = original_set(*workspace_, "net");
  const DistributedTree& global = working.first();
  warn_of_idle_weights(*workspace_, "net", "they only add up to the groups' sizes");
  workspace_->report("net", 0, global.size());
  const double radius2 = global.space().below(radius);
  const Selection centers = greedy_net(global, radius2, workspace_->options().seed);
  const Grouping assignment = assign(global, global.tree(), centers, radius2);
  Result result = exactly(global.space().distance(widest_radius2(global.comm(), assignment)));
  add_groups(result, *workspace_, assignment);
  warn_of_single_points(*workspace_, result, "a larger radius, in the units of the distances, thins them");
  return result;
}

JobSpec net_job() {
  return {
      .name = "net",
      .usage = "--radius R",
      .summary = "rows at least R apart, with every point within less than R of one",
      .example = "scan.ply --radius 0.005 --output thinned.h5",
      .options = {radius_option("the spacing")},
      .returns = {.groups = Groups::around_centers},
      .guarantee = guarantee_of_net,
      .tell = tell_net,
      .call = [](Analysis& analysis, const Question& q) { return analysis.net(q.radius); },
      .check = audit::check_net,
  };
}

}  // namespace netprune
