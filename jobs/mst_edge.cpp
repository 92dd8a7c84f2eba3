// mst-edge: one rank among the edges of the minimum spanning tree. Section 4.4, Theorem 4.4.3.
//
// The decider counts the components at the radius. A pruned location is a component by itself, so each lowers
// by 1 the number that may remain. Guarantee: upper <= (1 + eps) lower, exact at eps 0.
#include <fmt/format.h>

#include "jobs/common/connect.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Sentences tell_mst_edge(const Outcome& outcome) {
  return {.finding = outcome.measured(
              fmt::format("{} of the minimum spanning tree's edges", outcome.question.rank_words)),
          .remark = components_sentence(outcome)};
}

}  // namespace

Result Analysis::mst_edge(const Rank& rank, double eps) {
  check_eps(eps);
  const Workspace& workspace = *workspace_;
  const WorkingSet working = original_set(workspace, "mst-edge");
  const Weight weight = working.first().weight();
  // The edge of rank k leaves at most weight - k components, with ties perhaps fewer.
  auto most = static_cast<std::int64_t>(weight - rank.among(weight - 1, "edges of the spanning tree"));
  const auto decider = [&](const WorkingSet& points) {
    const double joined = 1 - static_cast<double>(most) / static_cast<double>(points.size());
    return std::make_unique<Linkage>(
        points.first(), nullptr, [most](const Census& census) { return census.components <= most; },
        std::max(joined, 0.0));
  };
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    most -= before.size() - after.size();
  };
  return connect(workspace, working, eps, decider, after_prune, [&](Result& result, Linkage& linkage) {
    if (eps == 0 && result.value == 0) result.witness_rows = coincident_rows(workspace);
    if (eps == 0 && result.value > 0) {
      const double distance2 = linkage.optimum2();
      result.witness_rows = linkage.components_at(just_below(distance2)).least_bridge(distance2);
    }
    add_components(result, workspace, linkage);
  });
}

JobSpec mst_edge_job() {
  return {
      .name = "mst-edge",
      .usage = "RANK",
      .summary = "a rank among the edges of the minimum spanning tree",
      .example = "points.h5 --largest 10 --output linkage.h5",
      .options = rank_options_and({eps_option("0")}),
      .returns = {.groups = Groups::linked, .witness = Witness::pair},
      .guarantee = measured_within_eps,
      .tell = tell_mst_edge,
      .call = [](Analysis& analysis, const Question& q) { return analysis.mst_edge(q.rank, q.eps); },
      .check = audit::check_mst_edge,
  };
}

}  // namespace netprune
