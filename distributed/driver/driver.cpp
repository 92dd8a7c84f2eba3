#include "distributed/driver/driver.hpp"

#include <fmt/format.h>

#include "core/base/assertion.hpp"
#include "core/base/portable_math.hpp"
#include "distributed/comm/broadcast.hpp"
#include "distributed/driver/pivots.hpp"

namespace netprune {
namespace {

// The paper's constants.
constexpr double net_factor = 3;
constexpr double decider_factor = 37;
constexpr double widest_bracket = 148;

/// A batch nets as widely as keeps the drift under this share of the lower bound. A wider net leaves fewer
/// points, and blurs the later verdicts.
constexpr double drift_share = 0.125;
/// A round that keeps more than this share of the points is followed by one with the paper's radii, which is
/// slower and keeps the linear bound.
constexpr double stalled_share = 0.875;
/// Refinement bisects down to this factor before it asks for the exact value, which is slow on a wide
/// bracket.
constexpr double exact_from = 4;
/// Finer steps of bisection than this are not logged, but for the last.
constexpr double finest_logged = 1.001;

}  // namespace

Driver::Driver(const Workspace& workspace, const Objective& objective, const WorkingSet& working,
               Decider& original)
    : workspace_(workspace),
      original_(original),
      stretch_(objective.stretch),
      original_size_(working.size()) {
  workspace.report("bracket", 0, working.size());
  // The proposal comes first, since it often settles the test for zero on its way.
  const Proposal proposal = propose(original, false);
  if (original.is_zero())
    bounds_ = {0, 0};
  else
    loop(objective, working, proposal);
}

// The figure in section 3.2 of the paper.
void Driver::loop(const Objective& objective, WorkingSet working, Proposal proposal) {
  std::unique_ptr<Decider> reduced;
  for (bool stalled = false;;) {
    Decider& decider = reduced ? *reduced : original_;
    const Radii radii = choose(working, decider, proposal, stalled);
    const Side side = locate(decider, radii, proposal, objective.may_net);
    const auto size_before = static_cast<double>(working.size());
    reduced.reset();
    switch (side) {
      case Side::below:
        working = prune(objective, working, radii.low);
        break;
      case Side::between:
        return finish(radii.low, working.size());
      case Side::above:
        working = net(working, radii.net);
        break;
    }
    stalled = static_cast<double>(working.size()) > stalled_share * size_before;
    reduced = objective.decider(working);
    proposal = propose(*reduced, stalled);
  }
}

Driver::Side Driver::locate(Decider& decider, const Radii& radii, const Proposal& proposal, bool may_net) {
  if (const auto* solved = std::get_if<Solved>(&proposal)) {
    learn({solved->value, solved->value}, drift_);
    return Side::between;
  }
  const auto upper_at = [&](double radius) {
    return learn(decider.decide(radius, decider.slack()), drift_).upper;
  };
  // A verdict may prove more than it was asked, and a bracket that is narrow enough ends the loop.
  const bool below = upper_at(next_down(radii.low)) < radii.low;
  if (within_factor(bracket_factor())) return Side::between;
  if (below) return Side::below;
  const bool above = upper_at(radii.high) > radii.high;
  return above && may_net && !within_factor(bracket_factor()) ? Side::above : Side::between;
}

WorkingSet Driver::prune(const Objective& objective, const WorkingSet& working, double radius) {
  WorkingSet pruned = working.pruned(radius);
  if (objective.after_prune) objective.after_prune(working, pruned);
  log(radius, Action::prune, pruned.size());
  return pruned;
}

WorkingSet Driver::net(const WorkingSet& working, double radius) {
  if (radius == 0) radius = std::max(drift_share * bounds_.lower - drift_, 0.0);
  double move = 0;
  WorkingSet netted = working.netted(radius, round_seed(), move);
  NETPRUNE_ASSERT(move <= radius && netted.first().weight() == working.first().weight());
  drift_ += move;
  log(radius, Action::net, netted.size());
  return netted;
}

void Driver::finish(double radius, std::int64_t points) {
  while (!within_factor(bracket_factor()) && halve(radius)) continue;
  log(radius, Action::done, points);
}

Proposal Driver::propose(Decider& decider, bool stalled) const {
  return workspace_.options().pivot == Pivot::batch && !stalled ? decider.propose(round_seed()) : Proposal();
}

Driver::Radii Driver::choose(const WorkingSet& working, const Decider& decider, const Proposal& proposal,
                             bool stalled) const {
  if (const auto* solved = std::get_if<Solved>(&proposal)) return {solved->value, solved->value, 0};
  const Pivot pivot = workspace_.options().pivot;
  Radii radii{};
  if (const auto* proposed = std::get_if<Bounds>(&proposal)) {
    radii = {proposed->lower, proposed->upper, 0};
  } else {
    const DistributedTree& all = working.all();
    if (all.size() < 2)
      throw Error(Status::failure, "the loop has one location left, but the value is not zero");
    const std::int64_t sample = pivot == Pivot::batch    ? workspace_.comm().tuning().sample_points
                                : pivot == Pivot::median ? all.size()
                                                         : 1;
    const double radius = pivot == Pivot::midnn ? middle_nearest_distance(all, round_seed()).radius
                                                : median_nearest_distance(all, sample, round_seed());
    const bool wide_net = pivot == Pivot::batch && !stalled;
    radii = {radius, decider_factor * decider.slack() * radius, wide_net ? 0 : net_factor * radius};
  }
  // Rank 0 has the last word, so that ranks with different maths libraries cannot part ways.
  broadcast(workspace_.comm(), radii);
  return radii;
}

Bounds Driver::learn(Bounds verdict, double drift) {
  const auto margin = [&](double bound) {
    return drift > 0 ? 2 * drift + workspace_.space().rounding(bound + 2 * drift) : 0;
  };
  bounds_.lower = std::max(bounds_.lower, verdict.lower - margin(verdict.lower));
  bounds_.upper = std::min(bounds_.upper, verdict.upper + margin(verdict.upper));
  NETPRUNE_ASSERT(bounds_.lower <= bounds_.upper);
  return verdict;
}

bool Driver::halve(double& radius) {
  const Bounds before = bounds_;
  const double slack = std::min(original_.slack(), portable::root(bounds_.upper / bounds_.lower, 3));
  radius = halfway(bounds_.lower, bounds_.upper) * std::sqrt(slack);
  learn(original_.decide(radius, slack), 0);
  return bounds_.lower > before.lower || bounds_.upper < before.upper;
}

void Driver::refine(double eps) {
  double radius = 0;
  bool unlogged = false;
  while (!within_factor(eps > 0 ? 1 + eps : exact_from) && halve(radius)) {
    unlogged = within_factor(finest_logged);
    if (!unlogged) log(radius, Action::refine, original_size_);
  }
  if (!within_factor(1 + eps)) {
    radius = bounds_.lower = bounds_.upper = original_.exact(bounds_);
    unlogged = true;
  }
  if (unlogged) log(radius, Action::refine, original_size_);
}

void Driver::record(double radius, Bounds optimum) { log(radius, Action::refine, original_size_, optimum); }

double Driver::bracket_factor() const { return widest_bracket * stretch_.lower / stretch_.upper; }

std::uint64_t Driver::round_seed() const { return draw(workspace_.options().seed, rounds_.size()); }

void Driver::log(double radius, Action action, std::int64_t points) {
  log(radius, action, points, {bounds_.lower * stretch_.lower, bounds_.upper * stretch_.upper});
}

void Driver::log(double radius, Action action, std::int64_t points, Bounds optimum) {
  rounds_.push_back({radius, action, points, optimum.lower, optimum.upper});
  workspace_.report(action == Action::refine ? "refine" : "bracket", static_cast<int>(rounds_.size()), points,
                    optimum);
}

void check_eps(double eps, bool may_be_zero) {
  if (!std::isfinite(eps) || eps < 0 || (eps == 0 && !may_be_zero))
    throw Error(Status::bad_input, fmt::format("eps must be {}, not {}",
                                               may_be_zero ? "0 or more" : "above 0 for this job", eps));
}

}  // namespace netprune
