// isolated: the rows that have fewer than m other points nearer than r. Section 2.3, Lemma 2.3.1.
//
// This is the loop's prune step at a radius that the caller gives, so it has no decider and no context.
// Guarantee: exact.
#include <fmt/format.h>

#include "distributed/steps/neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

Guarantee guarantee_of_isolated(const Question& question) {
  check_radius(question.radius, false);
  check_count("m", question.m);
  return {.radius = question.radius};
}

Sentences tell_isolated(const Outcome& outcome) {
  const Weight m = outcome.question.m;
  return {fmt::format(
      "{} {} {} closer than {}.", counted(outcome.count(), "row"), outcome.count() == 1 ? "has" : "have",
      m == 1 ? "no other point" : fmt::format("fewer than {} other points", grouped(m)), outcome.value)};
}

Selection with_fewer_within(const DistributedTree& global, Weight m, double radius2) {
  const Tree& tree = global.tree();
  Selection light = tree.weighted() ? tree.where([&](Index i) { return tree.weight(i) <= m; }) : tree.all();
  if (m == 1) return with_none_within(global, tree, light, radius2, true);
  if (m < global.weight())
    subtract(light, BallTester(global, weight_at_least(m + 1, tree)).meeting(tree, light, {radius2}));
  return light;
}

}  // namespace

Result Analysis::isolated(double radius, Weight m) {
  guarantee_of_isolated({.radius = radius, .m = m});
  const WorkingSet working = original_set(*workspace_, "isolated");
  const DistributedTree& global = working.first();
  const Communicator& comm = global.comm();
  workspace_->report("search", 0, global.size());
  const Selection isolated = with_fewer_within(global, m, global.space().below(radius));
  Result result = exactly(radius);
  add_mask(result, *workspace_, isolated);
  // Only a location that weighs more than 1 can have several rows.
  if (m == 1 || global.weight() == global.size())
    result.count = comm.sum(count_of(isolated));
  else if (result.has_mask)
    result.count = comm.sum<std::int64_t>(std::ranges::count(result.mask, 1));
  else
    result.count = comm.sum<std::int64_t>(std::ranges::count(mask_of(*workspace_, isolated), 1));
  return result;
}

JobSpec isolated_job() {
  return {
      .name = "isolated",
      .usage = "--radius R",
      .summary = "the rows whose M-th nearest neighbour is at least R away",
      .example = "scan.ply --radius 0.05 --output noise.h5",
      .options = {radius_option("the least distance to the M-th nearest other point"),
                  {"m", "M", "marks the rows with fewer than M (1) other points closer than R", "",
                   WholeField{&Question::m}}},
      .returns = {.mask = "isolated", .count = true},
      .guarantee = guarantee_of_isolated,
      .tell = tell_isolated,
      .call = [](Analysis& analysis, const Question& q) { return analysis.isolated(q.radius, q.m); },
      .check = audit::check_isolated,
  };
}

}  // namespace netprune
