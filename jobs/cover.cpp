// cover: few of the points as centres, so that every point is within a radius of one.
//
// It is k-center's decision at a radius that the caller gives, so it has no loop. A net is the start, and
// k-center's search thins it. Guarantee: a weighted packing proves that `lower` centres are necessary.
#include <fmt/format.h>

#include "distributed/finish/k_center/plans.hpp"
#include "jobs/common/plans.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Guarantee guarantee_of_cover(const Question& question) {
  check_radius(question.radius, true);
  return {.factor = infinity, .minimizes = true};
}

Sentences tell_cover(const Outcome& outcome) {
  const auto necessary = static_cast<std::int64_t>(outcome.result.lower);
  return {covering_sentence(outcome),
          necessary == outcome.count()
              ? fmt::format("For {}, no fewer will do.", outcome.radius)
              : fmt::format("For {}, fewer than {} are impossible{}.", outcome.radius, grouped(necessary),
                            outcome.question.prove ? "" : "; --prove may show more")};
}

}  // namespace

Result Analysis::cover(double radius, bool prove, std::optional<int> polish) {
  const Workspace& workspace = *workspace_;
  check_radius(radius, true);
  check_polish(polish);
  warn_of_idle_weights(workspace, "cover", "they only add up to the groups' sizes");
  const Clients clients = clients_of(workspace);
  const double radius2 = clients.space().within(radius);
  workspace.report("net", 0, clients.global().size());
  Proof proof = count_far_apart(workspace, clients, radius2);
  workspace.report("polish", 0, clients.global().size(), {proof.lower, infinity});
  const Covering covering =
      plan_cover(clients, radius2, static_cast<std::int64_t>(proof.lower), polish, workspace.options().seed);
  const std::int64_t count = clients.count(covering.centers);
  if (prove) proof = prove_count(workspace, clients, radius2, count, std::move(proof));

  Result result = exactly(static_cast<double>(count));
  result.lower = proof.lower;
  result.radius = clients.space().distance(covering.distance2);
  add_served_groups(result, workspace, clients, covering);
  add_proof(result, workspace, std::move(proof));
  if (radius > 0)
    warn_of_single_points(workspace, result, "a larger radius, in the units of the distances, needs fewer");
  return result;
}

JobSpec cover_job() {
  return {
      .name = "cover",
      .usage = "--radius R",
      .summary = "few rows that have every point within R, and a number that is necessary",
      .example = "cities.csv --latlon --radius 100km --table sites.csv",
      .options = {radius_option("the farthest that a point may be from a centre"),
                  polish_option("rounds spent on saving centres; 0 gives a net"),
                  fixed_option("points that are centres already"), prove_option()},
      .returns = {.groups = Groups::around_centers, .radius = true, .more = packing_arrays()},
      .guarantee = guarantee_of_cover,
      .tell = tell_cover,
      .call = [](Analysis& analysis,
                 const Question& q) { return analysis.cover(q.radius, q.prove, q.polish); },
      .check = audit::check_cover,
  };
}

}  // namespace netprune
