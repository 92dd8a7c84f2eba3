// cluster: clusters that each meet a requirement, around member centres, with the largest radius small.
// Section 4.6, Theorem 4.6.2.
//
// A point's core radius is the least at which its ball meets the requirement. The loop brackets the largest,
// and the optimum is from half of that to twice that: the decider asks whether every point's ball passes. A
// pruned location is a cluster by itself, so there is no context. Guarantee: upper <= (4 + eps) lower.
#include <fmt/format.h>

#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/finish/cluster/clustering.hpp"
#include "distributed/finish/cluster/lower_bound.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// The first bracket on the largest core radius. A narrower one makes the guarantee certain, but the clusters
/// nearly always meet it without, and its tests are slow where many core radii nearly tie.
constexpr double loose_core_eps = 0.15;
/// The narrower bracket is at most this wide, whatever eps allows, since the clusters and the bound start
/// from it.
constexpr double tight_core_eps = 0.02;

Guarantee guarantee_of_cluster(const Question& question) {
  return {.factor = 4 + question.eps, .minimizes = true};
}

Sentences tell_cluster(const Outcome& outcome) {
  return {fmt::format("{} of radius at most {} {} {}.", counted(outcome.count(), "cluster"), outcome.value,
                      outcome.count() == 1 ? "meets" : "each meet", outcome.question.require)};
}

}  // namespace

Result Analysis::cluster(const Requirement& require, double eps) {
  check_eps(eps, false);
  const Workspace& workspace = *workspace_;
  const WorkingSet working = original_set_with(workspace, "cluster", require);
  const DistributedTree& global = working.first();

  const double core_eps = std::min(eps / 5, tight_core_eps);
  const auto decider = [&](const WorkingSet& points) {
    const DistributedTree& set = points.first();
    return std::make_unique<KthNeighborDistance>(
        set.tree(), BallPredicate::meeting(set, points.family(), true), set.weight(), core_eps);
  };
  const auto original = decider(working);
  Driver driver(workspace, {.decider = decider, .stretch = {0.5, 2}}, working, *original);
  if (driver.bounds().upper == 0) {
    Result result = result_of(driver);
    add_nearest_centers(result, workspace, global.tree().all(), 0);
    warn_of_single_points(workspace, result, "each meets the requirement by itself");
    return result;
  }

  const std::uint64_t seed = workspace.options().seed;
  const ClusteringBound bound(working.family(), *original, driver.bounds(), seed);
  driver.refine(loose_core_eps);
  for (bool tight = bound.gains_from_narrowing(driver.bounds());; tight = true) {
    if (tight) driver.refine(core_eps);
    Result result = result_of(driver);
    const Bounds core = driver.bounds();
    result.lower = bound.lower(core);
    workspace.report("cluster", 0, global.size(), {result.lower, 2 * core.upper});
    Grouping clustering = tight_clustering(global, working.family(), result.lower, core.upper, seed);
    result.value = result.upper = global.space().distance(widest_radius2(global.comm(), clustering));
    result.lower = std::min(result.lower, result.value);
    if (!tight && result.upper > (4 + eps) * result.lower) continue;
    // The rest served the search, and would add to the peak of memory.
    clustering = {.piece_of = std::move(clustering.piece_of), .centers = std::move(clustering.centers)};
    add_groups(result, workspace, clustering);
    return result;
  }
}

JobSpec cluster_job() {
  return {
      .name = "cluster",
      .usage = "--require F",
      .summary = "clusters of small radius that each meet a requirement",
      .example = "homes.csv --latlon --require 'count >= 10' --output clusters.h5",
      .options = {require_option(), eps_option("0.1", "upper <= (4 + E) lower")},
      .returns = {.groups = Groups::around_centers},
      .guarantee = guarantee_of_cluster,
      .tell = tell_cluster,
      .call = [](Analysis& analysis, const Question& q) { return analysis.cluster(q.require, q.eps); },
      .check = audit::check_cluster,
  };
}

}  // namespace netprune
