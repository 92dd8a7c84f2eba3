// Turns a seed into a whole trial: a scene, a question that suits it, and the conditions of the run.
#pragma once

#include <algorithm>
#include <optional>

#include "tests/support/shapes.hpp"
#include "tests/support/trial.hpp"

namespace netprune::test {

enum class Curvature { open, periodic, latlon };

/// What a test wants of its scenes. The seed decides the rest.
struct Recipe {
  std::optional<Curvature> curvature{};
  std::optional<Shape> shape{};
  std::optional<std::size_t> rows{};  ///< over both sets
  std::optional<std::size_t> dim{};
  bool heavy = false;  ///< weights that add up to nearly 2^63
};

inline void add_heavy_weights(PointSet& set, Dice& dice) {
  constexpr Weight half = Weight{1} << 62;
  const Weight share = half / static_cast<Weight>(set.size());
  set.weights.assign(set.size(), 1);
  for (Weight& weight : set.weights)
    if (!dice.one_in(4)) weight = share - dice.below(1000);
  set.weights[dice.below(set.size())] = half - dice.below(1000);
}

/// Half the scenes of a job that can take two sets have two, and some of those lie far apart.
inline void maybe_cut_in_two(Scene& scene, Job job, Dice& dice) {
  if (!takes_two_sets(job) || scene.first.size() < 2 || (job != Job::hausdorff && dice.one_in(2))) return;
  cut_in_two(scene, 1 + dice.below(scene.first.size() - 1));
  if (!scene.second || scene.geometry.latlon || !scene.geometry.periodic.empty() || !dice.one_in(4)) return;
  scene.name += ", far apart";
  for (double& x : scene.second->coordinates) x += 1e5;
}

inline Scene random_scene(Job job, const Recipe& recipe, Dice& dice) {
  const Curvature curvature = recipe.curvature.value_or(
      recipe.shape || recipe.dim
          ? Curvature::open
          : dice.pick({Curvature::open, Curvature::open, Curvature::periodic, Curvature::latlon}));
  const Shape shape = recipe.shape.value_or(
      static_cast<Shape>(dice.below(curvature == Curvature::open ? shape_names.size() : compact_shapes)));
  const std::size_t rows = recipe.rows.value_or(dice.pick({2, 3, 5, 8, 9, 9, 24, 24, 60, 60, 150}));
  const std::size_t dim =
      curvature == Curvature::latlon ? 2 : recipe.dim.value_or(dice.pick({1, 1, 2, 2, 2, 3, 3, 5}));
  Scene scene{shape_names.at(static_cast<std::size_t>(shape)),
              draw_points(shape, std::max<std::size_t>(rows, job == Job::hausdorff ? 2 : 1), dim, dice)};
  if (curvature == Curvature::periodic) make_periodic(scene, dice);
  if (curvature == Curvature::latlon) make_latlon(scene, dice);
  if (takes_requirement(job)) add_colors_and_sums(scene.first, dice);
  // A single weighted row makes the closest pair 0, so that job gets weights less often.
  if (dice.one_in(job == Job::closest_pair ? 8 : 3)) add_weights(scene.first, dice);
  if (recipe.heavy) add_heavy_weights(scene.first, dice);
  if (dice.one_in(5)) drop_some_rows(scene.first, dice);
  maybe_cut_in_two(scene, job, dice);
  return scene;
}

/// From 1 to `total`, and as likely to be small as large.
inline Count some_of(Count total, Dice& dice) {
  return 1 + dice.below(std::max<Count>(1, total / dice.pick({1, 1, 3, 10, 30})));
}

inline Position random_position(Count total, Dice& dice) {
  const Count k = dice.one_in(5) ? 1 : some_of(total, dice);
  return dice.pick({smallest(k), smallest(k), largest(k), percent(dice.pick({0, 7, 50, 50, 95, 100}))});
}

/// Mostly the distance from a row to a near neighbour, so that ties with the radius occur.
inline double random_radius(const Scene& scene, Dice& dice) {
  const Cloud global(scene.first, space_of(scene));
  const std::size_t row = global.rows()[dice.below(global.rows().size())];
  std::vector<double> distances;
  for (const std::size_t other : global.rows())
    if (global.distance(row, other) > 0) distances.push_back(global.distance(row, other));
  if (distances.empty()) return 1;
  std::ranges::sort(distances);
  const double radius =
      distances[dice.below(std::min(distances.size(), dice.pick<std::size_t>({1, 3, 3, 10, 1000})))];
  return dice.pick({radius, radius, radius, next_up(radius), next_down(radius), radius * 0.6});
}

/// The whole set nearly always meets it.
inline Family random_family(const PointSet& set, Dice& dice) {
  const std::vector<std::size_t> rows = set.used_rows();
  const Totals whole = totals_of(set, rows);
  const auto part_of = [&](double total) {
    return static_cast<double>(some_of(static_cast<Count>(total), dice));
  };
  const Family count =
      count_at_least(std::min(whole.count, 1 + static_cast<Weight>(some_of(whole.count, dice))));
  const Family colors = colors_at_least(dice.pick({2, 2, 3}));
  const std::int64_t color = set.colors[rows[dice.below(rows.size())]];
  const Family demand =
      color_at_least(set, color, static_cast<Weight>(some_of(whole.colors.at(color), dice)));
  const Family blend = blend_at_least(part_of(2 * whole.water + whole.gas) + 0.5);
  const Family gas = gas_at_least(part_of(whole.gas));
  return dice.pick({count, count, count, colors, all_colors(set), demand, both(demand, count), blend,
                    either(both(gas, colors), blend), two_of(count, colors, gas)});
}

inline double random_eps(Job job, std::size_t dim, Dice& dice) {
  if (job == Job::cluster) return dice.pick({0.1, 0.1, 0.01, 1.0});
  if (job == Job::smallest_ball) return dim > 3 ? 1 : dice.pick({0.1, 0.1, 0.5, 1.0, dim < 3 ? 0.01 : 0.1});
  if (takes_radius(job) || job == Job::k_center || dice.one_in(2)) return 0;
  return dice.pick({0.01, 0.1, 0.25, 1.0, 20.0});
}

inline Question random_question(Job job, const Scene& scene, Dice& dice) {
  Question question{.job = job, .eps = random_eps(job, scene.first.dim, dice)};
  const Count weight = scene.first.total_weight();
  const Count others = scene.second ? scene.second->total_weight() : weight - 1;
  if (takes_radius(job)) question.radius = random_radius(scene, dice);
  if (takes_requirement(job)) question.family = random_family(scene.first, dice);
  switch (job) {
    case Job::k_center:
      question.k = static_cast<std::int64_t>(some_of(scene.first.size() + 1, dice));
      if (dice.one_in(2)) question.polish = dice.pick({0, 1, 5});
      break;
    case Job::closest_pair:
      question.nonzero = !scene.second && dice.one_in(2);
      break;
    case Job::nn_distance:
      question.m = dice.one_in(3) ? 1 : static_cast<Weight>(some_of(others, dice));
      question.position = random_position(weight, dice);
      break;
    case Job::hausdorff:
      question.directed = dice.one_in(2);
      if (dice.one_in(2)) question.position = percent(dice.pick({0, 7, 50, 95}));
      break;
    case Job::kth_distance:
      question.position = random_position(scene.second ? weight * others : weight * others / 2, dice);
      question.certain = dice.one_in(2);
      break;
    case Job::mst_edge:
      question.position = random_position(others, dice);
      break;
    default:
      break;
  }
  return question;
}

/// Consecutive seeds take the pivots in turn. The thresholds are the defaults.
inline Conditions conditions_for(std::uint64_t seed) {
  return {.options = {.seed = seed, .pivot = all_pivots.at(seed % all_pivots.size())},
          .deal = Dice(~seed).pick({Deal::evenly, Deal::evenly, Deal::unevenly, Deal::unevenly,
                                    Deal::to_first_rank, Deal::to_last_rank, Deal::to_odd_ranks})};
}

inline Trial random_trial(Job job, std::uint64_t seed, const Recipe& recipe = {}) {
  Dice dice(draw(seed, job));
  const Scene scene = random_scene(job, recipe, dice);
  Trial trial{scene, random_question(job, scene, dice), conditions_for(seed)};
  if (scene.first.size() + scene.target().size() > 400) return trial;  // Tiny messages would take too long.
  if (dice.one_in(4)) cut_finely(trial.conditions.tuning, seed);
  if (dice.one_in(4)) treat_as_large(trial.conditions.tuning, seed);
  return trial;
}

}  // namespace netprune::test
