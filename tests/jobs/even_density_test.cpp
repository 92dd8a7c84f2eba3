// Steps that only evenly spread points take: smallest-ball's sieve, k-center's lattice and its limit on
// tries, and cluster's splitting.
#include <numbers>

#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

/// A unit lattice with a hollow in it, on whose wall lie `count` points. No point is near the best centre.
Scene hollow_lattice(std::size_t dim, std::size_t side, double radius, Weight count, std::uint64_t seed) {
  Dice dice(seed);
  const auto length = static_cast<double>(side);
  const bool periodic = dice.one_in(2);
  Scene scene{"hollow lattice", {.dim = dim}};
  if (periodic) scene.geometry.periodic = {length};
  std::vector<double> center(dim);
  for (double& x : center) x = periodic ? dice.between(-1, 1) : dice.between(2 * radius, length - 2 * radius);

  std::vector<double>& coordinates = scene.first.coordinates;
  std::vector<double> point(dim);
  for (std::size_t row = 0; row < (dim == 2 ? side * side : side * side * side); ++row) {
    double square = 0;
    for (std::size_t axis = 0, rest = row; axis < dim; ++axis, rest /= side) {
      point[axis] = static_cast<double>(rest % side);
      square += std::pow(std::remainder(point[axis] - center[axis], length), 2);
    }
    if (square > 1.4 * radius * radius) coordinates.insert(coordinates.end(), point.begin(), point.end());
  }
  for (Weight added = 0; added < count; ++added) {
    for (double& x : point) x = dice.between(-1, 1);
    const double norm = std::sqrt(std::inner_product(point.begin(), point.end(), point.begin(), 0.0));
    for (std::size_t axis = 0; axis < dim; ++axis)
      coordinates.push_back(center[axis] + radius * point[axis] / norm);
  }
  return scene;
}

}  // namespace

TEST(SmallestBall, FindsAHollowInAnEvenDensity) {
  for (const std::uint64_t seed : seeds(6)) {
    for (const auto& [dim, side, radius] : {std::tuple(2, 32, 3.6), std::tuple(3, 12, 2.1)}) {
      const Trial trial{
          hollow_lattice(dim, side, radius, 60, seed),
          {.job = Job::smallest_ball, .family = count_at_least(60), .eps = dim == 2 ? 0.01 : 0.05}};
      const Outcome outcome = expect_right(trial);
      EXPECT_LE(outcome.result.lower, radius * (1 + 1e-12)) << seed;
      if (my_rank() == 0 && rank_count() > 1)
        expect_same(trial, outcome, run(trial, MPI_COMM_SELF), "on one rank");
    }
  }
}

// The best ball around a point has the radius sqrt(2), and that around the middle of an edge sqrt(5) / 2.
TEST(SmallestBall, LeavesThePointsOfALattice) {
  Scene scene{"lattice", {.dim = 3}};
  for (int row = 0; row < 16 * 16 * 16; ++row)
    for (const int x : {row % 16, row / 16 % 16, row / 256}) scene.first.coordinates.push_back(x);
  Trial trial{scene, {.job = Job::smallest_ball, .family = count_at_least(10), .eps = 0.1}};
  trial.conditions.tuning.sample_points = 256;
  const Outcome outcome = run(trial);
  EXPECT_LE(outcome.result.lower, std::sqrt(5.0) / 2);
  EXPECT_LE(outcome.result.value, 1.02 * std::sqrt(5.0) / 2);
  if (my_rank() == 0) expect_same(trial, outcome, run(trial, MPI_COMM_SELF), "on one rank");
}

// The working set is too coarse here for recentring to gain as much.
TEST(KCenter, CoversFilledSpaceWithALattice) {
  for (const std::size_t dim : {1, 2, 3}) {
    Dice dice(dim);
    Trial trial{{"uniform", draw_points(Shape::uniform, 60'000, dim, dice)},
                {.job = Job::k_center, .k = 300}};
    trial.conditions.tuning.swap_points = 4;
    trial.conditions.tuning.coreset_points = 1;
    const Outcome outcome = run(trial);
    EXPECT_EQ(outcome.result.count, 300);
    // On a line the optimum is known, and farthest-first may come too near it to leave 8% to gain.
    EXPECT_LE(outcome.result.value, dim == 1 ? 1.15 / 600 : 0.92 * 2 * outcome.result.lower) << dim;
    cut_finely(trial.conditions.tuning, dim);
    if (my_rank() == 0) expect_same(trial, outcome, run(trial, MPI_COMM_SELF), "on one rank, finely cut");
  }
}

// No point of a ring is a better middle than another, so recentring stops at its limit on tries.
TEST(KCenter, RecentresARing) {
  constexpr int count = 4000;
  std::vector<double> ring;
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * std::numbers::pi * i / count;
    ring.insert(ring.end(), {std::cos(angle), std::sin(angle)});
  }
  Trial trial{in_the_plane(ring), {.job = Job::k_center, .k = 1}};
  trial.conditions.tuning.swap_points = 4;
  const Outcome outcome = run(trial);
  EXPECT_NEAR(outcome.result.value, 2, 1e-12);
  if (my_rank() == 0) expect_same(trial, outcome, run(trial, MPI_COMM_SELF), "on one rank");

  trial.scene.first.coordinates.insert(trial.scene.first.coordinates.end(), {0.001, 0});
  EXPECT_NEAR(run(trial).result.value, 1.001, 1e-12);
}

TEST(Clusters, OfManyPointsStayNearTheLowerBound) {
  for (const std::uint64_t seed : seeds(2)) {
    Dice dice(seed);
    Trial trial{{"uniform", draw_points(Shape::uniform, 2500, 3, dice)},
                {.job = Job::cluster, .family = count_at_least(60), .eps = 0.1}};
    trial.conditions.tuning.patch_points = 16;
    const Outcome outcome = expect_right(trial);
    EXPECT_LE(outcome.result.value, 1.7 * outcome.result.lower) << seed;
    if (my_rank() == 0 && rank_count() > 1)
      expect_same(trial, outcome, run(trial, MPI_COMM_SELF), "on one rank");
  }
}

}  // namespace netprune::test
