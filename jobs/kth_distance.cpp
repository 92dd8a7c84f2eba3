// kth-distance: one rank among all pair distances, within a set or between two. Section 4.2, Lemma 4.2.2 and
// Corollary 4.2.3.
//
// The decider counts the pairs within the radius. A pruned location's pairs are at 0 or above the optimum,
// and those at 0 lower the rank. Guarantee: upper <= (1 + eps) lower, exact at eps 0. Unless it must be
// certain, a sample of pairs may narrow the loop's bracket, and the result states the chance that it erred.
#include <fmt/format.h>

#include "core/base/portable_math.hpp"
#include "distributed/deciders/pair_rank.hpp"
#include "distributed/finish/pairs/sampling.hpp"
#include "jobs/common/neighbor_question.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// Distances for one rank to work out in one count: about half a minute.
constexpr double long_count = 3e10;

/// A pair that is drawn costs about as much as this many distances of all the counts that refine a bracket.
constexpr double distances_for_a_draw = 12;
/// The passes of those counts over all points cost about as much as this many draws for each.
constexpr double draws_for_a_location = 8;

/// A count looks at the pairs near the surface of each point's ball, or each cell's if eps allows cells. This
/// rough estimate only chooses between sampling and counting, and whether to warn.
double distances_in_count(const Workspace& workspace, Count rank, double eps) {
  const auto dim = static_cast<double>(workspace.space().dim());
  const auto size = static_cast<double>(workspace.global().size());
  const double each =
      std::min(static_cast<double>(workspace.last().global()->size()),
               2 * static_cast<double>(rank) / static_cast<double>(workspace.global().weight()));
  const double thinning =
      eps > 0 ? std::min(1.0, portable::pow(16 * std::sqrt(dim) / eps, dim) / std::max(each, 1.0)) : 1;
  return size * thinning * 32 * portable::pow(each * thinning, 1 - 1 / dim);
}

/// How many pairs can be drawn in the time that counting would take, which also passes over all points.
double draws_worth_a_count(const Workspace& workspace, Count rank, double eps) {
  const auto locations =
      static_cast<double>(std::max(workspace.global().size(), workspace.last().global()->size()));
  return std::max(distances_in_count(workspace, rank, eps) / distances_for_a_draw,
                  draws_for_a_location * locations);
}

void warn_of_long_count(const Workspace& workspace, Count rank, double eps, bool sampling_failed) {
  if (distances_in_count(workspace, rank, eps) / workspace.comm().size() < long_count) return;
  workspace.warn(fmt::format("counting pairs up to this rank may take very long; {}",
                             sampling_failed ? "sampling cannot settle it, so try a larger --eps"
                                             : "--eps 0.01 without --certain samples them, and is quick"));
}

std::array<Row, 2> witness_of_zero(const Workspace& workspace) {
  if (!workspace.two_sets()) return coincident_rows(workspace);
  const NeighborQuestion closest;
  return closest.witness(workspace, *closest.decider(original_sets(workspace)));
}

Guarantee guarantee_of_kth_distance(const Question& question) {
  return {.factor = 1 + question.eps, .may_sample = question.eps > 0 && !question.certain};
}

Sentences tell_kth_distance(const Outcome& outcome) {
  return {outcome.measured(
      fmt::format("{} of all pair distances{}", outcome.question.rank_words, outcome.between_sets()))};
}

}  // namespace

Result Analysis::kth_distance(const Rank& rank, double eps, bool certain) {
  check_eps(eps);
  const Workspace& workspace = *workspace_;
  const WorkingSet working = original_sets(workspace);
  const Count weight = working.first().weight();
  const Count pairs = working.two_sets() ? weight * working.last().weight() : weight * (weight - 1) / 2;
  const Count wanted = rank.among(pairs, "pair distances");
  const bool may_sample = eps > 0 && !certain;

  Count rank_left = wanted;
  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<KthPairDistance>(points.first(), points.last(), rank_left);
  };
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    rank_left -= coincident_pairs(before.first(), before.last());
    rank_left += coincident_pairs(after.first(), after.last());
  };
  const auto original = decider(working);
  Driver driver(workspace, {decider, after_prune}, working, *original);

  const auto open = [&] {
    return eps > 0 && !original->few_pairs() && driver.bounds().upper > (1 + eps) * driver.bounds().lower;
  };
  // Each way is far quicker than the next on a middle rank: a sample, the moments of cells, and counts.
  std::optional<Bounds> narrowed;
  if (may_sample && open())
    narrowed = sample_kth_pair(workspace, static_cast<double>(wanted) / static_cast<double>(pairs),
                               driver.bounds(), eps, draws_worth_a_count(workspace, wanted, eps));
  const bool sampled = narrowed.has_value();
  if (!narrowed && open())
    narrowed = bracket_by_moments(working.first(), working.last(), original->share(), driver.bounds(), eps,
                                  workspace.options().seed);
  if (narrowed) {
    driver.record(narrowed->upper, *narrowed);
  } else {
    if (open() || eps == 0) warn_of_long_count(workspace, wanted, eps, may_sample);
    driver.refine(eps);
  }

  Result result = result_of(driver);
  if (narrowed) std::tie(result.lower, result.upper) = std::pair(narrowed->lower, narrowed->upper);
  if (sampled) result.failure_probability = workspace.comm().tuning().failure_probability;
  result.value = halfway(result.lower, result.upper);
  if (eps == 0 && result.value == 0) {
    result.witness_rows = witness_of_zero(workspace);
  } else if (eps == 0) {
    const auto [first, second] = original->witness();
    result.witness_rows = {first, workspace.outer_row(second)};
  }
  return result;
}

JobSpec kth_distance_job() {
  return {
      .name = "kth-distance",
      .sets = Sets::one_or_two,
      .usage = "RANK",
      .summary = "a rank among all pair distances, in one set or between two",
      .example = "points.npy --quantile 0.02",
      .options = rank_options_and(
          {flag_option("certain", "never settle the interval by sampling", &Question::certain),
           eps_option("0.01")}),
      .returns = {.witness = Witness::pair},
      .reads_given_coordinates = true,
      .guarantee = guarantee_of_kth_distance,
      .tell = tell_kth_distance,
      .call = [](Analysis& analysis,
                 const Question& q) { return analysis.kth_distance(q.rank, q.eps, q.certain); },
      .check = audit::check_kth_distance,
  };
}

}  // namespace netprune
