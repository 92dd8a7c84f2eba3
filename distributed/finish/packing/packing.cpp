#include "distributed/finish/packing/packing.hpp"

#include "core/base/bisect.hpp"
#include "core/base/portable_math.hpp"
#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/finish/packing/packer.hpp"
#include "distributed/steps/net.hpp"

namespace netprune {
namespace {

/// A ball that the pool did not know may be far too heavy. From this overload on, it is better to lighten it
/// than to shrink the radius of all.
constexpr double mended_overload = 1.08;
/// More games tighten a proof by less and less: twice as many, by about 1%.
constexpr int learning_games = 16;
constexpr int thorough_games = 9;
constexpr int games_on_small_sets = 4;
constexpr int games_for_a_count = 2;
/// So many more are played while the bound is not settled.
constexpr int spare_games = 8;
/// The first game's radius is the one reached, over about the factor that will be proved.
constexpr double thorough_factor = 1.25;
constexpr double quick_factor = 1.5;
/// A long packing is checked on a grid that is this many times as fine as the radius, and loses that part.
constexpr double checking_fineness = 5;

Weight ceil_div(Weight total, Weight by) { return total / by + (total % by > 0 ? 1 : 0); }

WeightedLocations of_weight_one(const Tree& tree, const Selection& selection) {
  return {tree.list(selection), std::vector<Weight>(count_of(selection), 1)};
}

/// What a packing of that `total` proves, but no more than the squared `ceiling`. Only the balls around the
/// `suspects` may have a k-th of it there.
double least_reach(const Clients& clients, const DistributedTree& packing, Weight total, std::int64_t k,
                   const Selection& suspects, double ceiling) {
  const Tree& tree = clients.tree();
  const auto heavy =
      BallPredicate::meeting(packing, weight_at_least(ceil_div(total, k), packing.tree()), false);
  const Tree near = tree.subset(tree.list(heavy.met(tree, suspects, ceiling)));
  if (!packing.comm().any(!near.empty())) return clients.space().distance(ceiling);
  KthNeighborDistance least(near, heavy, 1);
  least.at_most(ceiling);
  return clients.space().distance(least.optimum2());
}

/// No fixed centre has any of the packing within the squared `ceiling`, here and below.
Proof radius_from(const Workspace& workspace, const Clients& clients, WeightedLocations packed,
                  std::int64_t k, double ceiling) {
  auto packing = clients.global().subset(packed.locations, packed.weights);
  const std::vector<Weight> loads = ball_weights(*packing, clients.tree(), ceiling);
  const auto most =
      static_cast<Weight>(mended_overload * static_cast<double>(packing->weight()) / static_cast<double>(k));
  lighten(packed, clients.global(), loads, ceiling, most);
  packing = clients.global().subset(packed.locations, packed.weights);
  const Weight total = packing->weight();
  const Selection suspects =
      clients.tree().where([&, least = total / k](Index i) { return loads[i] >= least; });
  return {least_reach(clients, *packing, total, k, suspects, ceiling), rows_of(workspace, packed, false)};
}

Proof radius_with_outliers(const Workspace& workspace, const Clients& clients,
                           const WeightedLocations& packed, std::int64_t k, Weight outliers, double ceiling) {
  const Space& space = clients.space();
  Proof proof{0, rows_of(workspace, packed, true)};
  std::vector<Weight> masses;
  for (const Row row : proof.packing.rows)
    masses.push_back(weight_of_row(workspace.points(), workspace.first().place_of(row)));
  // The outliers' part of an entry may have been rounded either way.
  const Weight total = left_by_outliers(clients.comm(), proof.packing.weights, masses, outliers) - 2;
  if (total <= 0) return {};
  auto packing = clients.global().subset(packed.locations, packed.weights);
  double error = 0;
  if (!is_small(*packing)) {
    const Coarse coarse =
        coarsen(*packing, Grid::finer_than(space, space.distance(ceiling) / checking_fineness));
    if (2 * coarse.size < packing->size()) {
      packing = coarse.global;
      error = space.distance(coarse.error) + space.rounding(2 * space.distance(ceiling));
    }
  }
  proof.lower = least_reach(clients, *packing, total, k, clients.tree().all(), ceiling) - error;
  return proof.lower > 0 ? proof : Proof();
}

/// Plays at several radii, and returns the largest at which more than k balls were called for, or else
/// `open.lower`. The packer keeps that game's packing.
double search_radius(const Workspace& workspace, Packer& packer, std::int64_t k, Bounds open, double radius,
                     int games) {
  const Space& space = workspace.space();
  for (int game = 0; game < games + spare_games; ++game) {
    workspace.report("prove", game, workspace.global().size(), {open.lower, open.upper});
    const double surplus = packer.play_at(space.within(radius)) / static_cast<double>(k);
    if (surplus > 1 && radius > open.lower) {
      open.lower = radius;
      packer.keep();
    }
    // The number of balls goes about as the radius to the power of -dim. The last games must not overshoot.
    const double next =
        radius * portable::pow(surplus * (game + 2 < games ? 1 : 0.99),
                               0.9 / static_cast<double>(std::max<std::size_t>(space.dim(), 3)));
    if (packer.learns()) {
      radius = std::clamp(next, 0.8 * radius, radius + (open.upper - radius) / 2);
    } else {
      // A failure is final, and the number may stay the same over a wide range.
      if (surplus <= 1) open.upper = radius;
      const double least = std::max(open.lower, open.upper / 2);
      radius = std::clamp(next, least + (open.upper - least) / 3, open.upper - (open.upper - least) / 3);
    }
    const bool is_settled =
        packer.learns() ? radius < 1.01 * open.lower || surplus > 1 : open.upper <= 2 * open.lower;
    if (game + 1 >= games && is_settled) break;
  }
  return open.lower;
}

}  // namespace

Proof prove_radius(const Workspace& workspace, const Clients& clients, std::int64_t k, Weight outliers,
                   Bounds known, const Selection& certificate, bool is_thorough) {
  const Space& space = clients.space();
  const Tree& tree = clients.tree();
  if (known.lower < known.upper && (is_thorough || outliers > 0)) {
    const double first = std::max(known.upper / (is_thorough ? thorough_factor : quick_factor),
                                  known.lower + (known.upper - known.lower) / 4);
    Packer packer(clients, space.within(first), k, outliers, is_thorough, workspace.options().seed);
    const int games = packer.learns()              ? learning_games
                      : is_thorough                ? thorough_games
                      : is_small(clients.global()) ? games_on_small_sets
                                                   : 1;
    if (const double shown = search_radius(workspace, packer, k, known, first, games); shown > known.lower) {
      const double slack = is_thorough || is_small(clients.global()) ? 1 : packer.safe_share();
      Proof proof = outliers > 0 ? radius_with_outliers(workspace, clients, packer.packing(), k, outliers,
                                                        space.within(shown * slack))
                                 : radius_from(workspace, clients, packer.packing(), k, space.within(shown));
      if (proof.lower > known.lower) return proof;
    }
  }
  if (known.lower == 0) return {};
  // Rounding may put a row a hair nearer than half their distance to two of them.
  const WeightedLocations apart = of_weight_one(tree, certificate);
  const auto packing = clients.global().subset(apart.locations, apart.weights);
  return {
      std::min(known.lower, least_reach(clients, *packing, k + 1, k, tree.all(), space.within(known.lower))),
      rows_of(workspace, apart, false)};
}

Proof count_far_apart(const Workspace& workspace, const Clients& clients, double radius2) {
  const Space& space = clients.space();
  const Selection apart = greedy_net(clients.global(), clients.tree(), clients.beyond_fixed(radius2),
                                     radius2 > 0 ? safely_within(space, 2 * space.distance(radius2)) : 0,
                                     workspace.options().seed);
  return {static_cast<double>(clients.count(apart)),
          rows_of(workspace, of_weight_one(clients.tree(), apart), false)};
}

Proof prove_count(const Workspace& workspace, const Clients& clients, double radius2, std::int64_t enough,
                  Proof known) {
  if (known.lower == static_cast<double>(enough)) return known;
  Packer packer(clients, radius2, enough, 0, true, workspace.options().seed);
  double best = 0;
  for (int game = 0; game < (packer.learns() ? learning_games : games_for_a_count) &&
                     best <= static_cast<double>(enough - 1);
       ++game) {
    workspace.report("prove", game, clients.global().size(), {known.lower, static_cast<double>(enough)});
    const double shown = packer.play_at(radius2);
    if (shown <= best) continue;
    best = shown;
    packer.keep();
  }
  if (best <= known.lower) return known;
  WeightedLocations packed = packer.packing();
  auto packing = clients.global().subset(packed.locations, packed.weights);
  const auto most = static_cast<Weight>(static_cast<double>(packing->weight()) / best);
  lighten(packed, clients.global(), ball_weights(*packing, clients.tree(), radius2), radius2, most);
  packing = clients.global().subset(packed.locations, packed.weights);
  const std::vector<Weight> loads = ball_weights(*packing, clients.tree(), radius2);
  const auto lower = static_cast<double>(
      ceil_div(packing->weight(), clients.comm().max(loads.empty() ? 1 : std::ranges::max(loads))));
  return lower > known.lower ? Proof{lower, rows_of(workspace, packed, false)} : known;
}

}  // namespace netprune
