// connect-all: the least radius at which every component meets a requirement. Section 4.6.3, Theorem 4.6.4.
//
// The decider merges the sketches of each component's points, and looks for one that fails. A location that
// is pruned above the optimum passes by itself, so there is no context. Guarantee: upper <= (1 + eps) lower,
// exact at eps 0.
#include <fmt/format.h>

#include "jobs/common/connect.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Sentences tell_connect_all(const Outcome& outcome) {
  return {.finding = fmt::format("At a linking length of {}, every group meets {}.", outcome.value,
                                 outcome.question.require),
          .remark = components_sentence(outcome)};
}

}  // namespace

Result Analysis::connect_all(const Requirement& require, double eps) {
  check_eps(eps);
  const Workspace& workspace = *workspace_;
  const auto decider = [](const WorkingSet& points) {
    return std::make_unique<Linkage>(
        points.first(), points.family().sketches,
        [](const Census& census) { return census.meeting == census.components; }, 1);
  };
  return connect(workspace, original_set_with(workspace, "connect-all", require), eps, decider, {},
                 [&](Result& result, Linkage& linkage) {
                   add_components(result, workspace, linkage);
                   warn_of_single_points(workspace, result, "each meets the requirement by itself");
                 });
}

JobSpec connect_all_job() {
  return {
      .name = "connect-all",
      .usage = "--require F",
      .summary = "the least linking length at which every group meets a requirement",
      .example = "sensors.csv --colors kind --require 'color(\"base\") >= 1'",
      .options = {require_option(), eps_option("0")},
      .returns = {.groups = Groups::linked},
      .guarantee = least_within_eps,
      .tell = tell_connect_all,
      .call = [](Analysis& analysis, const Question& q) { return analysis.connect_all(q.require, q.eps); },
      .check = audit::check_connect_all,
  };
}

}  // namespace netprune
