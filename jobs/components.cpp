// components: the groups that arise when all points at most r apart are joined. Section 4.4, Lemma 4.4.2.
//
// This is mst-edge's test at a radius that the caller gives, so there is no loop and no context. Guarantee:
// exact, where the lemma allows pairs up to (1 + eps) r to be joined.
#include <fmt/format.h>

#include "distributed/groups/components.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Guarantee guarantee_of_components(const Question& question) {
  check_radius(question.radius, true);
  return {.radius = question.radius};
}

Sentences tell_components(const Outcome& outcome) {
  return {fmt::format("Joining points at most {} apart gives {}.", outcome.value,
                      counted(outcome.count(), "group"))};
}

}  // namespace

Result Analysis::components(double radius) {
  check_radius(radius, true);
  const DistributedTree& cloud = original_set(*workspace_, "components").first();
  warn_of_idle_weights(*workspace_, "components", "they only add up to the groups' sizes");
  workspace_->report("link", 0, cloud.size());
  Components components(cloud);
  components.link(cloud.space().within(radius));
  Result result = exactly(radius);
  add_groups(result, *workspace_, components.grouping());
  if (radius > 0)
    warn_of_single_points(*workspace_, result, "a larger radius, in the units of the distances, joins them");
  return result;
}

JobSpec components_job() {
  return {
      .name = "components",
      .usage = "--radius R",
      .summary = "friends-of-friends groups, joining points at most R apart",
      .example = "scan.ply --radius 0.05 --output groups.h5",
      .options = {radius_option("the linking length, as a distance and not in mean spacings")},
      .returns = {.groups = Groups::linked},
      .guarantee = guarantee_of_components,
      .tell = tell_components,
      .call = [](Analysis& analysis, const Question& q) { return analysis.components(q.radius); },
      .check = audit::check_components,
  };
}

}  // namespace netprune
