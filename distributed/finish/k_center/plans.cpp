#include "distributed/finish/k_center/plans.hpp"

#include "distributed/deciders/cover.hpp"
#include "distributed/driver/driver.hpp"
#include "distributed/finish/k_center/moves.hpp"
#include "distributed/finish/k_center/polish.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// The outliers are chosen anew at most this often, since each turn costs a whole k-center. The turn before
/// must have cut the squared radius to the share, and changed more than one in so many of them.
constexpr int most_turns = 3;
constexpr double worthwhile_turn = 0.9;
constexpr Weight least_change = 16;
/// The turns' thinned set. A finer one gains up to 3% of the radius, and each turn copies it.
constexpr std::int64_t thinned_coresets = 24;
constexpr std::int64_t thinned_for_each_center = 500;

/// Adds the farthest locations until there are k centres. The covering's distance holds for all locations.
Covering filled_up(const Clients& clients, const Covering& covering, std::int64_t k, std::uint64_t seed) {
  SeparatedCenters filled{covering.centers, clients.count(covering.centers), covering.distance2,
                          covering.distance2};
  filled.fixed_gaps = clients.fixed_gaps();
  grow_farthest_first(clients.global(), filled, {k}, seed);
  return {std::move(filled.centers), filled.cover};
}

/// The loop and farthest-first, and then polishing if that could bring the squared radius under `to_beat`.
Plan certified_plan(const Workspace& workspace, const Clients& clients, std::int64_t k,
                    std::optional<int> polish, double to_beat) {
  const std::uint64_t seed = workspace.options().seed;
  const auto clients_of = [](const WorkingSet& set) {
    return Clients(set.shared_first(), set.shared_second());
  };
  std::int64_t centers_left = k;
  const auto decider = [&](const WorkingSet& set) {
    return std::make_unique<Cover>(clients_of(set), centers_left, seed);
  };
  const auto after_prune = [&](const WorkingSet& before, const WorkingSet& after) {
    centers_left -= clients_of(before).open_locations();
    centers_left += clients_of(after).open_locations();
  };
  const WorkingSet working(clients.shared(), clients.fixed());
  Cover cover(clients, k, seed);
  const Driver driver(workspace, {decider, after_prune}, working, cover);
  if (driver.bounds().upper == 0) return {{clients.beyond_fixed(0), 0}, driver.rounds()};

  workspace.report("centres", 0, working.size(), driver.bounds());
  const SeparatedCenters separated = cover.centers(driver.bounds().upper);
  Plan plan{.rounds = driver.rounds(),
            .unpolished = separated.centers,
            .farthest = separated.farthest,
            .apart2 = separated.cover};
  plan.covering = {separated.centers, separated.cover};
  const double reached = clients.space().distance(plan.apart2);
  if (reached / 2 > clients.space().distance(to_beat)) return plan;
  workspace.report("polish", 0, working.size(), {reached / 2, reached});
  plan.covering = polish_centers(clients, std::move(plan.covering), k, polish, seed);
  return plan;
}

/// The heuristics of two problems go different ways, so fixed centres alone would not always lower the
/// radius.
Plan plan_without_outliers(const Workspace& workspace, const Clients& clients, std::int64_t k,
                           std::optional<int> polish, double to_beat) {
  Plan plan = certified_plan(workspace, clients, k, polish, to_beat);
  if (!clients.has_fixed() || plan.apart2 == 0) return plan;
  to_beat = std::min(to_beat, plan.covering.distance2);
  Covering plain = certified_plan(workspace, Clients(clients.shared(), nullptr), k, polish, to_beat).covering;
  if (plain.distance2 >= to_beat) return plan;
  // A fixed centre makes one on the same spot idle.
  intersect(plain.centers, clients.beyond_fixed(0));
  plan.covering = filled_up(clients, plain, k, workspace.options().seed);
  return plan;
}

/// The k heaviest locations, if they leave no more than the outliers.
std::optional<Covering> covering_at_zero(const Clients& clients, std::int64_t k, Weight outliers) {
  if (clients.open_locations() - k > outliers) return std::nullopt;
  const Tree& tree = clients.tree();
  const Selection open = clients.beyond_fixed(0);
  Selection heaviest = least_up_to(
      clients.comm(), tree, open, [&](Index i) { return clients.global().weight() - tree.weight(i); },
      [](Index) { return Weight{1}; }, k);
  const Weight uncovered = clients.comm().sum(tree.weight_of(open) - tree.weight_of(heaviest));
  if (uncovered > outliers) return std::nullopt;
  return Covering{std::move(heaviest), 0, uncovered};
}

/// In turns, on a thinned set: the farthest are the outliers, and the rest get a plan of their own.
Covering trim_and_plan(const Workspace& workspace, const Clients& clients, const Covering& start,
                       std::int64_t k, Weight outliers, std::optional<int> polish) {
  const Space& space = clients.space();
  const Coarse coarse = coarsen_around(
      clients.shared(), space.distance(start.distance2),
      std::max(thinned_coresets * clients.comm().tuning().coreset_points, thinned_for_each_center * k));
  const Clients thinned = clients.among(coarse.global, coarse.representatives.locations);
  const Tree& tree = thinned.tree();
  // The locations that no centre, chosen from `home`, has within the covering's distance.
  const auto left_out_by = [&](const Tree& home, const Covering& covering) {
    return CenterHalo(thinned.global(), home, covering.centers, covering.distance2)
        .uncovered(tree, thinned.beyond_fixed(covering.distance2));
  };
  Selection left_out = left_out_by(clients.tree(), {start.centers, coarse.widened(start.distance2)});
  Covering best{{}, infinity};
  for (int turn = 0; turn < most_turns; ++turn) {
    const std::vector<Index> origins = tree.list_but(left_out);
    const Clients part = thinned.subset(origins);
    Covering found = certified_plan(workspace, part, k, polish, best.distance2).covering;
    found.centers = lifted(part.tree(), found.centers, origins, tree);
    thinned.tighten(found, outliers);
    if (found.distance2 >= best.distance2) break;
    if (std::exchange(best, found).distance2 * worthwhile_turn < found.distance2) break;
    Selection fresh = left_out_by(tree, best);
    const Selection before = std::exchange(left_out, fresh);
    subtract(fresh, before);
    if (clients.comm().sum(tree.weight_of(fresh)) <= outliers / least_change) break;
  }
  best = {lifted(tree, best.centers, coarse.representatives.locations, clients.tree()),
          coarse.widened(best.distance2)};
  clients.tighten(best, outliers);
  return best.distance2 <= start.distance2 ? best : start;
}

}  // namespace

Plan plan_k_centers(const Workspace& workspace, const Clients& clients, std::int64_t k, Weight outliers,
                    std::optional<int> polish) {
  if (outliers == 0) return plan_without_outliers(workspace, clients, k, polish, infinity);
  if (auto covering = covering_at_zero(clients, k, outliers)) return {std::move(*covering)};
  const std::uint64_t seed = workspace.options().seed;
  workspace.report("outliers", 0, clients.global().size());
  Covering best = trim_and_plan(workspace, clients, seed_among_outliers(clients, k, outliers, polish, seed),
                                k, outliers, polish);
  if (clients.count(best.centers) < k) {
    best.centers = filled_up(clients, {best.centers, infinity}, k, seed).centers;
    clients.tighten(best, outliers);
  }
  // The search finds outliers slowly, so the least of small sets get a whole round.
  if (polish != 0 && is_small(clients.global()))
    best = swap_centers(clients, std::move(best), outliers,
                        std::max(search_work_for(clients, polish), search_work_for(clients, 1)), seed);
  if (Covering whole = plan_without_outliers(workspace, clients, k, polish, best.distance2).covering;
      whole.distance2 < best.distance2)
    clients.tighten(best = std::move(whole), outliers);
  return {std::move(best)};
}

Covering plan_cover(const Clients& clients, double radius2, std::int64_t necessary, std::optional<int> polish,
                    std::uint64_t seed) {
  Covering best{fewest_centers(clients, radius2, necessary, polish, seed), radius2};
  if (const std::int64_t count = clients.count(best.centers); clients.has_fixed() && count > necessary) {
    Selection plain = fewest_centers(Clients(clients.shared(), nullptr), radius2, necessary, polish, seed);
    intersect(plain, clients.beyond_fixed(0));
    if (clients.count(plain) < count) best.centers = std::move(plain);
  }
  clients.tighten(best, 0);
  return best;
}

}  // namespace netprune
