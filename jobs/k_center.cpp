// k-center: k of the points as centres, so that the farthest point from its nearest centre is near.
#include <fmt/format.h>

#include "distributed/deciders/cover.hpp"
#include "distributed/finish/k_center/farthest_first.hpp"
#include "distributed/finish/k_center/polish.hpp"
#include "distributed/groups/publish.hpp"
#include "jobs/common/parts.hpp"

namespace netprune {
namespace {

/// The centres as they were before polishing, and the point farthest from them.
std::vector<Row> certificate_of(const Workspace& workspace, const SeparatedCenters& separated) {
  const Tree& tree = workspace.cloud().tree();
  std::vector<Row> rows;
  tree.for_each(separated.centers, [&](Index center) { rows.push_back(tree.row(center)); });
  if (workspace.comm().leads()) rows.push_back(separated.farthest);
  return bring_home(workspace.first(), rows);
}

}  // namespace

Result Analysis::k_center(std::int64_t k, std::optional<int> polish) {
  const Workspace& workspace = *workspace_;
  if (k < 1) throw Error(Status::bad_input, fmt::format("k must be at least 1, not {}", k));
  if (polish.value_or(0) < 0)
    throw Error(Status::bad_input, fmt::format("polish must be 0 or more, not {}", *polish));
  const WorkingSet working = original_set(workspace, "k-center");
  const std::uint64_t seed = workspace.options().seed;

  std::int64_t centers_left = k;
  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<Cover>(points.shared_first(), centers_left, seed);
  };
  // A location that is dropped has to be a centre.
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    centers_left -= before.size() - after.size();
  };
  const auto cover = decider(working);
  const Driver driver(workspace, {decider, after_prune}, working, *cover);

  Result result = result_of(driver);
  if (result.upper == 0) {
    add_nearest_centers(result, workspace, working.first().tree().all(), 0);
    return result;
  }
  workspace.report("centres", 0, working.size(), driver.bounds());
  const SeparatedCenters separated =
      separated_centers(working.first(), cover->take_coarse(), k, result.upper, seed);
  const Space& space = workspace.space();
  result.lower = space.distance(separated.cover) / 2;
  workspace.report("polish", 0, working.size(), {result.lower, 2 * result.lower});
  const Covering best =
      polish_centers(working.shared_first(), {separated.centers, separated.cover}, k, polish, seed);
  result.value = result.upper = space.distance(best.distance2);
  result.lower = std::min(result.lower, result.value);
  add_nearest_centers(result, workspace, best.centers, best.distance2);
  result.has_certificate = workspace.options().solutions;
  if (result.has_certificate) result.certificate = certificate_of(workspace, separated);
  return result;
}

}  // namespace netprune
