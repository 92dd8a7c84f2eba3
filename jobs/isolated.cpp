// isolated: the rows that have fewer than m other points nearer than r. Section 2.3, Lemma 2.3.1.
//
// This is the loop's prune step at a radius that the caller gives, so it has no decider and no context.
// Guarantee: exact. With sigma it is the statistical outlier removal of point-cloud tools (Rusu et al. 2008).
#include <fmt/format.h>

#include <cmath>

#include "distributed/rows/row_neighbors.hpp"
#include "distributed/steps/neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/registry.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune {
namespace {

/// No point lies farther out than the root of the total weight.
constexpr double most_sigmas = 1e10;

Guarantee guarantee_of_isolated(const Question& question) {
  if (!question.sigma) check_radius(question.radius, false);
  check_count("m", question.m);
  if (!question.sigma) return {.radius = question.radius};
  if (!(*question.sigma >= 0 && *question.sigma <= most_sigmas))
    throw Error(Status::bad_input,
                fmt::format("sigma must be from 0 to {}, not {}", most_sigmas, *question.sigma));
  return {};
}

Sentences tell_isolated(const Outcome& outcome) {
  const Weight m = outcome.question.m;
  if (const auto sigma = outcome.question.sigma)
    return {fmt::format("{} more than {} from {} {}.",
                        counted(outcome.count(), "row") + (outcome.count() == 1 ? " lies" : " lie"),
                        outcome.value, outcome.count() == 1 ? "its" : "their",
                        m == 1 ? "nearest neighbour" : grouped(m) + " nearest neighbours, on average"),
            fmt::format("That is the mean over all points plus {} standard deviation{}.", *sigma,
                        *sigma == 1 ? "" : "s")};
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

/// The mean of the locations' values, by weight, plus that many standard deviations.
double limit_of(const DistributedTree& global, std::span<const double> values, double sigma) {
  const auto moments_about = [&](double middle) {
    MomentSums sums(global);
    for (Index i = 0; i < values.size(); ++i) sums.add(std::abs(values[i] - middle), global.tree().weight(i));
    return sums.total();
  };
  const double mean = moments_about(0).mean;
  const auto points = static_cast<double>(global.weight());
  return std::min(mean + sigma * moments_about(mean).rms * std::sqrt(points / (points - 1)),
                  std::numeric_limits<double>::max());
}

/// `may_repeat` says that a selected location can have several rows.
Result with_marked_rows(const Workspace& workspace, double value, const Selection& marked, bool may_repeat) {
  Result result = exactly(value);
  add_mask(result, workspace, marked);
  std::int64_t count = count_of(marked);
  if (may_repeat && workspace.global().weight() > workspace.global().size())
    count = result.has_mask ? std::ranges::count(result.mask, 1)
                            : std::ranges::count(mask_of(workspace, marked), 1);
  result.count = workspace.comm().sum(count);
  return result;
}

}  // namespace

Result Analysis::isolated(double radius, Weight m) {
  guarantee_of_isolated({.radius = radius, .m = m});
  const WorkingSet working = original_set(*workspace_, "isolated");
  const DistributedTree& global = working.first();
  workspace_->report("search", 0, global.size());
  return with_marked_rows(*workspace_, radius, with_fewer_within(global, m, global.space().below(radius)),
                          m > 1);
}

Result Analysis::isolated_by_sigma(double sigma, Weight m) {
  guarantee_of_isolated({.m = m, .sigma = sigma});
  const WorkingSet working = original_set(*workspace_, "isolated");
  const DistributedTree& global = working.first();
  check_neighbors_exist(*workspace_, m);
  workspace_->report("search", 0, global.size());
  const Buffer<double> means = mean_distances(*workspace_, m);
  const double limit = limit_of(global, means, sigma);
  return with_marked_rows(*workspace_, limit, global.tree().where([&](Index i) { return means[i] > limit; }),
                          m > 1);
}

JobSpec isolated_job() {
  return {
      .name = "isolated",
      .usage = "--radius R | --sigma S",
      .summary = "the rows whose M-th nearest neighbour is at least R away, or unusually far",
      .example = "scan.ply --radius 0.05 --output noise.h5",
      .options = {radius_option("the least distance to the M-th nearest other point"),
                  {"sigma", "S[,S...]",
                   "marks the rows whose mean distance to their M nearest is more\nthan S standard "
                   "deviations above that of all",
                   "", &Question::sigma, "a radius"},
                  {"m", "M", "marks the rows with fewer than M (1) other points closer than R", "",
                   WholeField{&Question::m}}},
      .returns = {.mask = "isolated", .count = true},
      .guarantee = guarantee_of_isolated,
      .tell = tell_isolated,
      .call =
          [](Analysis& analysis, const Question& q) {
            return q.sigma ? analysis.isolated_by_sigma(*q.sigma, q.m) : analysis.isolated(q.radius, q.m);
          },
      .check = audit::check_isolated,
  };
}

}  // namespace netprune
