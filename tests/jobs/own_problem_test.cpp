// Analysis::solve(), and what Locations tells a caller's problem.
#include "netprune/problem.hpp"
#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

/// The k-th smallest pair distance. A pruned location takes its pairs at distance 0 with it.
class KthPairProblem final : public Problem {
 public:
  explicit KthPairProblem(Count k) : k_(k) {}
  [[nodiscard]] bool at_most(const Locations& points, double radius) const override {
    return points.pairs_within(radius) >= k_;
  }
  [[nodiscard]] std::unique_ptr<Problem> after_prune(const Locations& before,
                                                     const Locations& after) const override {
    return std::make_unique<KthPairProblem>(k_ - before.pairs_within(0) + after.pairs_within(0));
  }

 private:
  Count k_;
};

/// Holds at every radius, so it is shown only the original points.
class InspectingProblem final : public Problem {
 public:
  explicit InspectingProblem(std::function<void(const Locations&)> inspect) : inspect_(std::move(inspect)) {}
  [[nodiscard]] bool at_most(const Locations& points, double /*radius*/) const override {
    inspect_(points);
    return true;
  }
  [[nodiscard]] std::unique_ptr<Problem> after_prune(const Locations&, const Locations&) const override {
    return nullptr;
  }

 private:
  std::function<void(const Locations&)> inspect_;
};

Result solved(const Scene& scene, const Conditions& conditions, const Problem& problem, double eps) {
  const Share share(scene.first, conditions, MPI_COMM_WORLD);
  Options options = conditions.options;
  options.geometry = scene.geometry;
  return Analysis(std::make_unique<Workspace>(MPI_COMM_WORLD, std::vector{share.points()}, options,
                                              conditions.tuning))
      .solve(problem, eps);
}

}  // namespace

TEST(OwnProblem, IsSolvedUnderEveryPivot) {
  int reductions = 0;
  for (const std::uint64_t seed : seeds(64)) {
    const Trial trial = random_trial(Job::mst_edge, seed, {.rows = 40});
    const Count weight = trial.scene.first.total_weight();
    const Count k = std::max<Count>(1, weight * (weight - 1) / 2 >> seed % 9);
    const double optimum = optimum_of(trial.scene, {.job = Job::kth_distance, .position = smallest(k)}).upper;
    const double eps = seed % 3 == 0 ? 0.1 : 0;
    const Result result = solved(trial.scene, trial.conditions, KthPairProblem(k), eps);
    EXPECT_TRUE(result.lower <= optimum && optimum <= result.upper &&
                result.upper <= (1 + eps) * result.lower)
        << seed;
    for (const Round& round : result.rounds)
      reductions += round.action == Action::net || round.action == Action::prune ? 1 : 0;
  }
  EXPECT_TRUE(reductions > 0 || rank_count() > 1);
}

TEST(OwnProblem, HasNoAnswerIfItsTestNeverHolds) {
  try {
    solved(on_a_line({0, 1, 2}), {}, KthPairProblem(4), 0);
    ADD_FAILURE() << "nothing was thrown";
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::no_answer);
  }
}

TEST(Locations, CountByWeightWithinClosedBalls) {
  int calls = 0;
  const InspectingProblem problem([&](const Locations& points) {
    ++calls;
    EXPECT_EQ(std::pair(points.count(), points.weight()), std::pair(std::int64_t{4}, Weight{7}));
    const auto pairs = [&](double radius) { return static_cast<int>(points.pairs_within(radius)); };
    EXPECT_EQ((std::array{pairs(-1), pairs(0), pairs(1), pairs(2), pairs(infinity)}),
              (std::array{0, 4, 6, 7, 21}));
    const auto with = [&](double radius, Weight m) { return points.points_with_neighbours(radius, m); };
    EXPECT_EQ((std::array{with(0, 0), with(0, 1), with(0, 2), with(1, 2), with(2, 3), with(99, 7)}),
              (std::array<Weight, 6>{7, 5, 3, 6, 1, 0}));
    const auto groups = [&](double radius, Weight least) { return points.components(radius, least); };
    EXPECT_EQ((std::array{groups(0, 0), groups(1, 1), groups(1, 3), groups(2, 4), groups(7, 7)}),
              (std::array<std::int64_t, 5>{4, 3, 2, 1, 1}));
  });
  EXPECT_EQ(solved(on_a_line({0, 0, 1, 3, 10}, {1, 1, 1, 1, 3}), {}, problem, 0).value, 0);
  EXPECT_GT(calls, 0);
}

}  // namespace netprune::test
