// What k-center costs, in counted steps and collectives.
#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

Outcome cover(Trial trial, std::int64_t k, std::optional<int> polish) {
  trial.question = {.job = Job::k_center, .k = k, .polish = polish};
  trial.conditions.tuning.swap_points = 4;
  trial.conditions.tuning.swap_net_points = 0;
  Outcome outcome = run(trial);
  outcome.work = Communicator(MPI_COMM_WORLD).sum(outcome.work);
  return outcome;
}

}  // namespace

// From every point of a dense core, some point of the shell is about equally far. So no try rules out
// another.
TEST(KCenter, RecentresACoreInAShellInLinearWork) {
  constexpr std::size_t rows = 20'000;
  Dice dice(1);
  PointSet points = draw_points(Shape::uniform, rows, 3, dice);
  for (std::size_t row = 0; row < rows; ++row) {
    const auto point = std::span(points.coordinates).subspan(3 * row, 3);
    for (double& x : point) x -= 0.5;
    const double length =
        row % 2 == 0 ? 1e7 : std::sqrt(std::inner_product(point.begin(), point.end(), point.begin(), 0.0));
    for (double& x : point) x /= length;
  }
  const Outcome outcome = cover({{"core in a shell", points}, {}}, 1, 2);
  EXPECT_NEAR(outcome.result.value, 1, 1e-6);
  EXPECT_LT(outcome.work, 60 * rows);
}

TEST(KCenter, TakesOnePassForEachFewCentresInManyDimensions) {
  constexpr std::size_t rows = 8000;
  Dice dice(2);
  const Outcome outcome = cover({{"uniform", draw_points(Shape::uniform, rows, 32, dice)}, {}}, 100, 0);
  EXPECT_EQ(outcome.result.count, 100);
  EXPECT_LT(outcome.work, 100 * rows);
}

TEST(KCenter, NeedsFewCollectives) {
  Dice dice(3);
  EXPECT_LT(cover({{"uniform", draw_points(Shape::uniform, 80'000, 3, dice)}, {}}, 2000, 0).collectives, 150);
}

}  // namespace netprune::test
