// nn-distance: one rank among the distances from each point to its m-th nearest, in its own set or another.
// Section 4.3, Theorems 4.3.1 and 4.3.9.
//
// The decider weighs the points whose ball holds m others. A pruned location's distances are 0 or above the
// optimum, and those that are 0 lower the rank. Guarantee: upper <= (1 + eps) lower, exact at eps 0.
#include <fmt/format.h>

#include "jobs/common/neighbor_question.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Sentences tell_nn_distance(const Outcome& outcome) {
  const Question& question = outcome.question;
  return {outcome.measured(fmt::format("{} of the distances from a point to its {}nearest {}",
                                       question.rank_words, question.m == 1 ? "" : nth(question.m) + " ",
                                       outcome.two_sets ? "point of the second set" : "neighbour"))};
}

}  // namespace

Result Analysis::nn_distance(const Rank& rank, Weight m, double eps) {
  check_eps(eps);
  check_neighbors_exist(*workspace_, m);
  const WorkingSet working = original_sets(*workspace_);
  NeighborQuestion question{
      m, static_cast<Weight>(rank.among(working.first().weight(), "neighbour distances")), eps};

  const auto original = question.decider(working);
  const Workspace::ExactJob exact(*workspace_, eps);
  Driver driver(
      *workspace_,
      {[&](const WorkingSet& points) { return question.decider(points); },
       [&](const WorkingSet& before, const WorkingSet& after) { question.after_prune(before, after); }},
      working, *original);
  driver.refine(eps);

  Result result = result_of(driver);
  if (eps == 0) result.witness_rows = question.witness(*workspace_, *original);
  return result;
}

JobSpec nn_distance_job() {
  return {
      .name = "nn-distance",
      .sets = Sets::one_or_two,
      .usage = "RANK",
      .summary = "a rank among the distances from each point to its M-th nearest",
      .example = "scan.ply --quantile 0.05,0.5,0.95",
      .options = rank_options_and(
          {{"m", "M", "which neighbour; in IN2 if there is one", "1", WholeField{&Question::m}},
           eps_option("0")}),
      .returns = {.witness = Witness::pair},
      .guarantee = measured_within_eps,
      .tell = tell_nn_distance,
      .call = [](Analysis& analysis, const Question& q) { return analysis.nn_distance(q.rank, q.m, q.eps); },
      .check = audit::check_nn_distance,
  };
}

}  // namespace netprune
