// connect-any: the least radius at which some component meets a requirement. Section 4.5.3, Theorem 4.5.9.
//
// The decider merges the sketches of each component's points, and looks for one that passes. A pruned
// location fails by itself, or the optimum would be 0, so there is no context. Guarantee: upper <= (1 + eps)
// lower, exact at eps 0.
#include <fmt/format.h>

#include "core/base/portable_math.hpp"
#include "jobs/common/connect.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// The locations of the component that meets the requirement and has the least row.
Selection first_meeting(const DistributedTree& global, const Grouping& grouping, const Family& family) {
  const std::vector<bool> meets = groups_meeting(global.comm(), grouping, family);
  Row first = no_row;
  for (std::size_t piece = 0; piece < meets.size(); ++piece)
    if (meets[piece]) first = std::min(first, grouping.centers[piece]);
  first = global.comm().min(first);
  return global.tree().where(
      [&](Index location) { return grouping.centers[grouping.piece_of[location]] == first; });
}

Sentences tell_connect_any(const Outcome& outcome) {
  return {fmt::format("At a linking length of {}, some group meets {}.", outcome.value,
                      outcome.question.require)};
}

}  // namespace

Result Analysis::connect_any(const Requirement& require, double eps) {
  check_eps(eps);
  const Workspace& workspace = *workspace_;
  const WorkingSet working = original_set_with(workspace, "connect-any", require);
  const auto decider = [](const WorkingSet& points) {
    const Family& family = points.family();
    // A guess at the quantile of the nearest distances, which sways only the rounds. Evenly spread points
    // percolate when about 93 in 100 have a neighbour, and the power puts half of the weight there.
    const double share =
        static_cast<double>(family.least.value_or(1)) / static_cast<double>(points.first().weight());
    return std::make_unique<Linkage>(
        points.first(), family.sketches, [](const Census& census) { return census.meeting > 0; },
        1 - portable::pow(1 - std::sqrt(share), 2.2));
  };
  return connect(workspace, working, eps, decider, {}, [&](Result& result, Linkage& linkage) {
    if (!workspace.options().solutions) return;
    const Grouping grouping = linkage.components_at(workspace.space().within(result.value)).grouping();
    add_mask(result, workspace, first_meeting(working.first(), grouping, working.family()));
  });
}

JobSpec connect_any_job() {
  return {
      .name = "connect-any",
      .usage = "--require F",
      .summary = "the least linking length at which some group meets a requirement",
      .example = "points.h5 --require 'count >= 50000'",
      .options = {require_option(), eps_option("0")},
      .returns = {.mask = "in the group"},
      .guarantee = least_within_eps,
      .tell = tell_connect_any,
      .call = [](Analysis& analysis, const Question& q) { return analysis.connect_any(q.require, q.eps); },
      .check = audit::check_connect_any,
  };
}

}  // namespace netprune
