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
  check_count("min_size", question.min_size);
  if (question.linking_length) return {};
  check_radius(question.radius, true);
  return {.radius = question.radius};
}

Sentences tell_components(const Outcome& outcome) {
  const Weight least = outcome.question.min_size;
  return {fmt::format("Joining points at most {} apart gives {}{}.", outcome.value,
                      counted(outcome.count(), "group"),
                      least > 1 ? fmt::format(" of {} or more points", grouped(least)) : "")};
}

Result call_components(Analysis& analysis, const Question& question) {
  return analysis.components(
      question.linking_length ? analysis.linking_radius(*question.linking_length) : question.radius,
      question.min_size);
}

}  // namespace

double Analysis::linking_radius(double linking_length) const {
  return radius_of_spacings(*workspace_, linking_length);
}

Result Analysis::components(double radius, Weight min_size) {
  guarantee_of_components({.radius = radius, .min_size = min_size});
  const WorkingSet working = original_set(*workspace_, "components");
  const DistributedTree& global = working.first();
  // In a box, the weights may have set the radius through a linking length.
  if (min_size == 1 && !global.space().periodic())
    warn_of_idle_weights(*workspace_, "components", "they only add up to the groups' sizes");
  workspace_->report("link", 0, global.size());
  Components components(global);
  components.link(global.space().within(radius));
  Result result = exactly(radius);
  add_groups(result, *workspace_, std::move(components), min_size);
  if (radius > 0 && min_size == 1)
    warn_of_single_points(*workspace_, result, "a larger radius, in the units of the distances, joins them");
  return result;
}

JobSpec components_job() {
  return {
      .name = "components",
      .usage = "--radius R | --linking-length B",
      .summary = "friends-of-friends groups, joining points at most R apart",
      .example = "scan.ply --radius 0.05 --output groups.h5",
      .options = {radius_option("the linking length, as a distance and not in mean spacings"),
                  {"linking-length", "B[,B...]",
                   "R is B mean spacings, in a box that is periodic on every axis", "",
                   &Question::linking_length, "a radius"},
                  {"min-size", "S", "groups that weigh less are left out, with label -1", "",
                   WholeField{&Question::min_size}}},
      .returns = {.groups = Groups::linked},
      .guarantee = guarantee_of_components,
      .tell = tell_components,
      .call = call_components,
      .check = audit::check_components,
  };
}

}  // namespace netprune
