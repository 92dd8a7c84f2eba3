// closest-pair: the least distance in a set or between two, or the least above zero. Section 4.7, Lemma
// 4.7.1; for two sets, Corollary 4.2.3.
//
// The least distance is the first rank of nn-distance. For the least above zero, the decider asks whether any
// location has another within the radius; the loop only prunes, and there is no context. Guarantee: upper <=
// (1 + eps) lower, exact at eps 0.
#include <fmt/format.h>

#include "jobs/common/neighbor_question.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Sentences tell_closest_pair(const Outcome& outcome) {
  return {outcome.measured(fmt::format("least distance{}{}", outcome.question.nonzero ? " above zero" : "",
                                       outcome.between_sets()))};
}

}  // namespace

Result Analysis::closest_pair(bool nonzero, double eps) {
  if (nonzero || workspace_->two_sets())
    warn_of_idle_weights(*workspace_, "closest-pair", "this distance is one between locations");
  if (!nonzero) return nn_distance(Rank::smallest(1), 1, eps);
  check_eps(eps);
  const WorkingSet working = original_sets(*workspace_);
  if (working.first().size() == 1 && working.last().size() == 1 && working.all().size() == 1)
    throw Error(Status::no_answer, "all points are at one location, so no distance is above zero");

  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<KthNeighborDistance>(points.first().tree(),
                                                 BallPredicate::nearest(points.last(), true), 1, eps);
  };
  const auto original = decider(working);
  const Workspace::ExactJob exact(*workspace_, eps);
  // A net could merge the closest pair, and the value would jump.
  Driver driver(*workspace_, {.decider = decider, .may_net = false}, working, *original);
  driver.refine(eps);

  Result result = result_of(driver);
  if (eps == 0) result.witness_rows = NeighborQuestion().witness(*workspace_, *original);
  return result;
}

JobSpec closest_pair_job() {
  return {
      .name = "closest-pair",
      .sets = Sets::one_or_two,
      .summary = "the least distance in one set, or between two",
      .example = "sites.csv --latlon --nonzero",
      .options = {flag_option("nonzero", "the least distance above zero", &Question::nonzero),
                  eps_option("0")},
      .returns = {.witness = Witness::pair},
      .guarantee = measured_within_eps,
      .tell = tell_closest_pair,
      .call = [](Analysis& analysis, const Question& q) { return analysis.closest_pair(q.nonzero, q.eps); },
      .check = audit::check_closest_pair,
  };
}

}  // namespace netprune
