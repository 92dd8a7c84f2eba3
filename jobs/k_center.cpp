// k-center: k of the points as centres, so that the point farthest from its nearest centre is near. Section
// 4.1, Theorem 4.1.1.
//
// The decider takes a net and compares its size with k. A pruned location is too far from the others to share
// a centre, so each lowers k by 1. Guarantee: upper <= 2 lower, which k + 1 rows that are 2 lower apart
// certify.
#include <fmt/format.h>

#include "distributed/deciders/cover.hpp"
#include "distributed/steps/farthest_first.hpp"
#include "distributed/finish/k_center/polish.hpp"
#include "distributed/groups/publish.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// More centres than any input has rows, with room to count a certificate.
constexpr std::int64_t plenty_of_centers = std::int64_t{1} << 62;

/// The centres as they were before polishing, and the point farthest from them.
std::vector<Row> certificate_of(const Workspace& workspace, const SeparatedCenters& separated) {
  const Tree& tree = workspace.cloud().tree();
  std::vector<Row> rows;
  tree.for_each(separated.centers, [&](Index center) { rows.push_back(tree.row(center)); });
  if (workspace.comm().leads()) rows.push_back(separated.farthest);
  return bring_home(workspace.first(), rows);
}

Guarantee guarantee_of_k_center(const Question& /*question*/) { return {.factor = 2, .minimizes = true}; }

Sentences tell_k_center(const Outcome& outcome) { return {covering_sentence(outcome)}; }

}  // namespace

Result Analysis::k_center(std::int64_t k, std::optional<int> polish) {
  const Workspace& workspace = *workspace_;
  if (k < 1) throw Error(Status::bad_input, fmt::format("k must be at least 1, not {}", k));
  if (polish.value_or(0) < 0)
    throw Error(Status::bad_input, fmt::format("polish must be 0 or more, not {}", *polish));
  const WorkingSet working = original_set(workspace, "k-center");
  const std::uint64_t seed = workspace.options().seed;
  warn_of_idle_weights(workspace, "k-center", "they only add up to the groups' sizes");
  if (working.size() < k)
    workspace.warn(fmt::format("the points are at only {}, so there are fewer than k centres",
                               counted(working.size(), "distinct location")));

  std::int64_t centers_left = k;
  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<Cover>(points.shared_first(), centers_left, seed);
  };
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

JobSpec k_center_job() {
  return {
      .name = "k-center",
      .usage = "--k K",
      .summary = "K rows that cover all points within twice the least possible radius",
      .example = "snapshot.hdf5:/PartType1 --k 500 --output centers.h5",
      .options = {{"k", "K[,K...]", "the number of centres", "", WholeField{&Question::k, plenty_of_centers},
                   "a number of centres"},
                  {"polish", "N", "rounds spent on shrinking the radius; 0 is quickest", "",
                   &Question::polish}},
      .returns = {.groups = Groups::around_centers, .certificate = true},
      .guarantee = guarantee_of_k_center,
      .tell = tell_k_center,
      .call = [](Analysis& analysis, const Question& q) { return analysis.k_center(q.k, q.polish); },
      .check = audit::check_k_center,
  };
}

}  // namespace netprune
