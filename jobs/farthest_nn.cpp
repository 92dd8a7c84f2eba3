// farthest-nn: the largest distance from a point to its nearest neighbour. Section 4.3.2, Theorem 4.3.9.
//
// It is the last rank of nn-distance, with that job's decider, context and guarantee.
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Sentences tell_farthest_nn(const Outcome& outcome) {
  return {outcome.measured("largest distance from a point to its nearest neighbour")};
}

}  // namespace

Result Analysis::farthest_nn(double eps) {
  original_set(*workspace_, "farthest-nn");
  return nn_distance(Rank::largest(1), 1, eps);
}

JobSpec farthest_nn_job() {
  return {
      .name = "farthest-nn",
      .summary = "the largest nearest-neighbour distance",
      .example = "airports.csv --latlon",
      .options = {eps_option("0")},
      .returns = {.witness = Witness::pair},
      .guarantee = measured_within_eps,
      .tell = tell_farthest_nn,
      .call = [](Analysis& analysis, const Question& q) { return analysis.farthest_nn(q.eps); },
      .check = audit::check_farthest_nn,
  };
}

}  // namespace netprune
