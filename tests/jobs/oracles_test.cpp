// What the other tests rest on: the distance that the oracles share with the library, and the judge.
#include <numbers>

#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

/// The angle between two places, from the spherical case of Vincenty's formula.
long double central_angle(const double* p, const double* q) {
  constexpr long double radians = std::numbers::pi_v<long double> / 180;
  const long double from = p[0] * radians;
  const long double to = q[0] * radians;
  const long double turn = q[1] * radians - p[1] * radians;
  const long double east = std::cos(to) * std::sin(turn);
  const long double north = std::cos(from) * std::sin(to) - std::sin(from) * std::cos(to) * std::cos(turn);
  return std::atan2(std::hypot(east, north),
                    std::sin(from) * std::sin(to) + std::cos(from) * std::cos(to) * std::cos(turn));
}

/// Straight from the input's coordinates, in long double and without Space.
double textbook_distance(const Scene& scene, const double* p, const double* q) {
  const Geometry& geometry = scene.geometry;
  if (geometry.latlon) return static_cast<double>(geometry.sphere_radius * central_angle(p, q));
  long double length = 0;
  for (std::size_t axis = 0; axis < scene.first.dim; ++axis) {
    const long double period =
        geometry.periodic.empty() ? 0 : geometry.periodic[axis % geometry.periodic.size()];
    const long double gap = static_cast<long double>(p[axis]) - q[axis];
    length = std::hypot(length, period > 0 ? std::remainder(gap, period) : gap);
  }
  return static_cast<double>(length);
}

}  // namespace

TEST(Oracles, TheDistanceAgreesWithTextbookFormulas) {
  for (const std::uint64_t seed : seeds(200)) {
    const Trial trial = random_trial(Job::net, seed, {.rows = 12});
    const Scene& scene = trial.scene;
    const Cloud global(scene.first, space_of(scene));
    for (const std::size_t i : global.rows()) {
      for (const std::size_t j : global.rows()) {
        const double expected = textbook_distance(scene, scene.first.at(i), scene.first.at(j));
        ASSERT_NEAR(global.distance(i, j), expected, global.space().rounding(expected))
            << "rows " << i << " and " << j << '\n'
            << describe(trial);
      }
    }
  }
}

TEST(Oracles, ShortcutsAgreeWithExhaustiveSearch) {
  for (const std::uint64_t seed : seeds(100)) {
    const Trial trial = random_trial(Job::cluster, seed, {.rows = 8, .dim = 1});
    SCOPED_TRACE(describe(trial));
    const Cloud global(trial.scene.first, space_of(trial.scene));
    const Family& family = trial.question.family;
    const double best = best_partition(global, family);
    EXPECT_LE(neediest_row(global, family), best);
    EXPECT_GE(cost_of_net(global, family, best), best);
    const std::vector<std::size_t> sites = global.greedy_net(0);
    for (std::size_t k = 1; k < sites.size(); ++k) {
      const double radius = exhaustive_k_center(global, sites, k);
      EXPECT_EQ(k_center_on_a_line(global, sites, k), radius);
      EXPECT_LE(farthest_first_radius(global, sites, k), 2 * (radius + global.space().rounding(radius)));
    }
  }
}

TEST(Oracles, TheJudgeNoticesEachSpoiledPart) {
  const Trial trial{on_a_line({0, 1, 2, 10}), {.job = Job::k_center, .k = 2}};
  Outcome right;
  right.rows = 4;
  right.result = {.value = 1,
                  .lower = 0.5,
                  .upper = 1,
                  .count = 2,
                  .witness_rows = {},
                  .witness_center = {},
                  .rounds = {{1, Action::done, 4, 0.25, 4}},
                  .has_groups = true,
                  .centers = {1, 3},
                  .center_points = {1, 10},
                  .sizes = {3, 1},
                  .labels = {0, 0, 0, 1},
                  .has_certificate = true,
                  .certificate = {0, 1, 3},
                  .mask = {}};
  EXPECT_EQ(fault_in(trial, right), "");
  const std::vector<void (*)(Result&)> spoilers{
      [](Result& result) { result.value = 0.75; },
      [](Result& result) { result.lower = 0.4; },
      [](Result& result) { result.lower = 0.6; },
      [](Result& result) { result.failure_probability = 1e-20; },
      [](Result& result) { result.count = 3; },
      [](Result& result) { result.rounds[0].upper = 0.9; },
      [](Result& result) { result.rounds[0].lower = 0.01; },
      [](Result& result) { result.rounds.clear(); },
      [](Result& result) { result.centers[0] = 0; },
      [](Result& result) { result.center_points[1] = 11; },
      [](Result& result) { result.sizes[0] = 2; },
      [](Result& result) { result.labels[2] = 1; },
      [](Result& result) { result.certificate[1] = 0; },
  };
  for (std::size_t i = 0; i < spoilers.size(); ++i) {
    Outcome spoiled = right;
    spoilers[i](spoiled.result);
    EXPECT_NE(fault_in(trial, spoiled), "") << "spoiler " << i;
    EXPECT_NE(difference(spoiled, right), "") << "spoiler " << i;
  }
}

}  // namespace netprune::test
