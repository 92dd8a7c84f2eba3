// k-center: k of the points as centres, so that the point farthest from its nearest centre is near. Section
// 4.1, Theorem 4.1.1.
//
// The decider takes a net and compares its size with k. A pruned location is too far from the others to share
// a centre, so each lowers k by 1, unless a fixed centre lies on it. Guarantee: upper <= 2 lower, which k + 1
// rows certify that are 2 lower from each other and from all fixed centres.
#include <fmt/format.h>

#include "distributed/deciders/cover.hpp"
#include "distributed/finish/k_center/polish.hpp"
#include "distributed/groups/publish.hpp"
#include "distributed/steps/farthest_first.hpp"
#include "distributed/steps/nearest.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// More centres than any input has rows, with room to count a certificate.
constexpr std::int64_t plenty_of_centers = std::int64_t{1} << 62;

/// The centres as they were before polishing, and the point farthest from them.
std::vector<Row> certificate_of(const Workspace& workspace, const SeparatedCenters& separated) {
  const Tree& tree = workspace.global().tree();
  std::vector<Row> rows;
  tree.for_each(separated.centers, [&](Index center) { rows.push_back(tree.row(center)); });
  if (workspace.comm().leads()) rows.push_back(separated.farthest);
  return bring_home(workspace.first(), rows);
}

/// Labels from `count` up name the rows of the fixed centres.
void add_groups_beside_fixed(Result& result, const Workspace& workspace, const Cover& cover,
                             const Covering& covering) {
  const DistributedTree& global = workspace.global();
  const Grouping grouping =
      assign(global, global.tree(), covering.centers, covering.distance2, cover.fixed_gaps());
  add_groups(result, workspace, grouping);
  if (!workspace.options().solutions) return;
  std::vector<std::int64_t> labels(global.tree().size(), -1);
  search_nearest(*workspace.last().global(), global.tree(),
                 global.tree().where([&](Index i) { return grouping.piece_of[i] == no_index; }), {},
                 [&](Index location, std::span<const Neighbor> nearest) {
                   labels[location] = *result.count + nearest.back().row - workspace.first().end_row();
                 });
  labels = workspace.first().to_rows<std::int64_t>(-1, [&](Index location) { return labels[location]; });
  std::ranges::transform(labels, result.labels, result.labels.begin(),
                         [](auto a, auto b) { return std::max(a, b); });
}

/// The second set, if there is one, holds the fixed centres.
Result k_center_of(const Workspace& workspace, const WorkingSet& working, std::int64_t k,
                   std::optional<int> polish) {
  if (k < 1) throw Error(Status::bad_input, fmt::format("k must be at least 1, not {}", k));
  if (polish.value_or(0) < 0)
    throw Error(Status::bad_input, fmt::format("polish must be 0 or more, not {}", *polish));
  warn_of_idle_weights(workspace, "k-center", "they only add up to the groups' sizes");
  const std::uint64_t seed = workspace.options().seed;
  const bool fixed = working.two_sets();

  std::int64_t centers_left = k;
  const auto decider = [&](const WorkingSet& points) {
    return std::make_unique<Cover>(points.shared_first(), fixed ? &points.last() : nullptr, centers_left,
                                   seed);
  };
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    centers_left -= decider(before)->open_locations();
    centers_left += decider(after)->open_locations();
  };
  const auto cover = decider(working);
  if (cover->open_locations() < k)
    workspace.warn(fmt::format("the points are at only {}{}, so there are fewer than k centres",
                               counted(cover->open_locations(), "distinct location"),
                               fixed ? " with no fixed centre" : ""));
  const Driver driver(workspace, {decider, after_prune}, working, *cover);

  Result result = result_of(driver);
  Covering best{cover->beyond_fixed(0), 0};
  if (result.upper > 0) {
    workspace.report("centres", 0, working.size(), driver.bounds());
    const SeparatedCenters separated = cover->centers(result.upper);
    result.has_certificate = workspace.options().solutions;
    if (result.has_certificate) result.certificate = certificate_of(workspace, separated);
    const double reached = workspace.space().distance(separated.cover);
    workspace.report("polish", 0, working.size(), {reached / 2, reached});
    best = polish_centers(working.shared_first(), {separated.centers, separated.cover}, k, polish, seed,
                          cover->fixed_gaps());
    result.value = result.upper = workspace.space().distance(best.distance2);
    result.lower = std::min(reached / 2, result.value);
  }
  if (fixed)
    add_groups_beside_fixed(result, workspace, *cover, best);
  else
    add_nearest_centers(result, workspace, best.centers, best.distance2);
  return result;
}

Guarantee guarantee_of_k_center(const Question& /*question*/) { return {.factor = 2, .minimizes = true}; }

Sentences tell_k_center(const Outcome& outcome) {
  if (outcome.question.fixed.empty()) return {covering_sentence(outcome)};
  return {fmt::format("The fixed centres and {} cover every point within {}.",
                      counted(outcome.count(), "new one"), outcome.value)};
}

}  // namespace

Result Analysis::k_center(std::int64_t k, std::optional<int> polish) {
  return k_center_of(*workspace_, original_set(*workspace_, "k-center"), k, polish);
}

Result Analysis::k_center_with_fixed(std::int64_t k, std::optional<int> polish) {
  if (!workspace_->two_sets())
    throw Error(Status::bad_input, "the fixed centres are the second point set, but there is only one");
  return k_center_of(*workspace_, original_sets(*workspace_), k, polish);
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
                   &Question::polish},
                  {.name = "fixed",
                   .value = "FILE",
                   .help = "points that are centres already; K more are chosen",
                   .field = &Question::fixed,
                   .names_second_set = true}},
      .returns = {.groups = Groups::around_centers, .certificate = true},
      .guarantee = guarantee_of_k_center,
      .tell = tell_k_center,
      .call =
          [](Analysis& analysis, const Question& q) {
            return q.fixed.empty() ? analysis.k_center(q.k, q.polish)
                                   : analysis.k_center_with_fixed(q.k, q.polish);
          },
      .check = audit::check_k_center,
  };
}

}  // namespace netprune
