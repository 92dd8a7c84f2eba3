// With eps > 0 the work for each point stays bounded, also where very many distances nearly tie.
#include <numbers>

#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

enum class Awkward { uniform, core_in_shell, axis_in_ring, lattice, crystal, scales };

/// The first half of the rows is the core or the axis.
PointSet awkward_points(Awkward shape, std::size_t size, std::uint64_t seed) {
  Dice dice(seed);
  PointSet set{.dim = 3};
  for (std::size_t row = 0; row < size; ++row) {
    std::array point{dice.between(-1, 1), dice.between(-1, 1), dice.between(-1, 1)};
    if (shape == Awkward::lattice || shape == Awkward::crystal) {
      const auto side = static_cast<std::size_t>(std::ceil(std::cbrt(size)));
      for (std::size_t axis = 0, rest = row; axis < 3; ++axis, rest /= side)
        point[axis] = static_cast<double>(rest % side) + (shape == Awkward::crystal ? 1e-3 * point[axis] : 0);
    } else if (shape == Awkward::scales) {
      for (const double scale = std::pow(10, dice.between(-60, 60)); double& x : point) x *= scale;
    } else if (shape != Awkward::uniform && 2 * row < size) {
      const double width = shape == Awkward::core_in_shell ? 1e-6 : 0;
      point = {width * point[0], width * point[1], 1e-6 * point[2]};
    } else if (shape != Awkward::uniform) {
      const double height = shape == Awkward::core_in_shell ? point[2] : 0;
      const double ring = std::sqrt(1 - height * height);
      point = {ring * std::cos(std::numbers::pi * point[0]), ring * std::sin(std::numbers::pi * point[0]),
               height};
    }
    set.coordinates.insert(set.coordinates.end(), point.begin(), point.end());
  }
  return set;
}

Scene halves_of(const PointSet& set) {
  return {"halves", set.slice(0, set.size() / 2), set.slice(set.size() / 2, set.size())};
}

/// Collective. Steps for each point, over all ranks.
double work_of(const Trial& trial) {
  const Outcome outcome = run(trial);
  EXPECT_FALSE(outcome.status) << outcome.message;
  std::int64_t work = outcome.work;
  MPI_Allreduce(MPI_IN_PLACE, &work, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  return static_cast<double>(work) / static_cast<double>(outcome.rows);
}

constexpr Weight smaller_size = 40'000;
/// Of the steps for each point. Counting the surface of every large ball would give 4.6.
constexpr double most_growth = 1.1;

/// Collective. Steps for each point on some size, and on ten times that.
std::array<double, 2> work_on_two_sizes(Awkward shape, Weight size, bool two_sets,
                                        const std::function<Question(Weight size)>& ask) {
  const auto work = [&](Weight rows) {
    const PointSet set = awkward_points(shape, rows, 1);
    Trial trial{two_sets ? halves_of(set) : Scene{"awkward", set}, ask(rows)};
    // Samples of the usual size would be most of the smaller set's work, and hide any growth.
    trial.conditions.tuning.sample_points = 512;
    trial.conditions.tuning.patch_points = 4096;
    return work_of(trial);
  };
  return {work(size), work(10 * size)};
}

void expect_linear(Awkward shape, bool two_sets, double most,
                   const std::function<Question(Weight size)>& ask) {
  const auto [small, large] = work_on_two_sizes(shape, smaller_size, two_sets, ask);
  SCOPED_TRACE(fmt::format("shape {}, {}", static_cast<int>(shape), describe(ask(smaller_size))));
  EXPECT_LT(large, most_growth * small);
  EXPECT_LT(large, most);
}

class LinearGrowth : public testing::Test {
  void SetUp() override {
    if (rank_count() != 1 && rank_count() != 3)
      GTEST_SKIP() << "one rank and three are enough for large sets";
  }
};

TEST_F(LinearGrowth, HoldsOnAwkwardShapes) {
  for (const Awkward shape : {Awkward::uniform, Awkward::core_in_shell, Awkward::axis_in_ring}) {
    expect_linear(shape, true, 60, [](Weight) { return Question{.job = Job::closest_pair, .eps = 0.1}; });
    expect_linear(shape, true, 60,
                  [](Weight) { return Question{.job = Job::hausdorff, .position = largest(1), .eps = 0.1}; });
    expect_linear(shape, false, 60,
                  [](Weight) { return Question{.job = Job::mst_edge, .position = largest(1), .eps = 0.1}; });
    expect_linear(shape, false, 60, [](Weight n) {
      return Question{.job = Job::connect_all, .family = count_at_least(n / 2 + 1), .eps = 0.1};
    });
    expect_linear(shape, false, 300, [](Weight n) {
      return Question{.job = Job::nn_distance, .position = percent(50), .m = n / 2, .eps = 0.1};
    });
    expect_linear(shape, false, 400, [](Weight) {
      return Question{.job = Job::kth_distance, .position = percent(50), .eps = 0.1, .certain = true};
    });
    expect_linear(shape, false, 300, [](Weight n) {
      return Question{.job = Job::smallest_ball, .family = count_at_least(n / 2 + 1)};
    });
    expect_linear(shape, false, 300,
                  [](Weight n) { return Question{.job = Job::cluster, .family = count_at_least(n / 10)}; });
  }
}

TEST_F(LinearGrowth, HoldsWhereEveryPlaceHasNearlyTheSmallestBall) {
  for (const Awkward shape : {Awkward::lattice, Awkward::crystal})
    expect_linear(shape, false, 60,
                  [](Weight) { return Question{.job = Job::smallest_ball, .family = count_at_least(10)}; });
}

// This shows that the count of steps can tell.
TEST_F(LinearGrowth, FailsForAnExactPairAmongNearTies) {
  const auto [small, large] = work_on_two_sizes(Awkward::core_in_shell, smaller_size / 10, true, [](Weight) {
    return Question{.job = Job::closest_pair, .eps = 0};
  });
  EXPECT_GT(large, most_growth * small);
}

TEST(ExactEdge, CostsAboutAsMuchAsAClosestPairAmongNearTies) {
  constexpr std::size_t rows = 200'000;
  PointSet shells = awkward_points(Awkward::core_in_shell, 2 * rows, 1).slice(rows, 2 * rows);
  for (double& x : std::span(shells.coordinates).first(3 * rows / 2)) x *= 2;
  const double edge =
      work_of({{"two shells", shells}, {.job = Job::mst_edge, .position = largest(1), .eps = 0}});
  const double pair = work_of({halves_of(shells), {.job = Job::closest_pair, .eps = 0}});
  EXPECT_LT(edge, 1.5 * pair);
}

TEST(LinearWork, CountsADenseCoreWholeOnManyScales) {
  if (rank_count() > 1) GTEST_SKIP() << "a node near another rank's points is not weighed at all";
  constexpr Weight rows = 400'000;
  EXPECT_LT(work_of({{"many scales", awkward_points(Awkward::scales, rows, 1)},
                     {.job = Job::nn_distance, .position = percent(50), .m = rows / 2, .eps = 0.1}}),
            16);
}

TEST(LinearWork, IsSuggestedOnceByASlowExactJob) {
  if (rank_count() > 1) GTEST_SKIP() << "only rank 0's work counts";
  for (const double eps : {0.0, 0.1}) {
    Trial trial{halves_of(awkward_points(Awkward::core_in_shell, 50000, 1)),
                {.job = Job::closest_pair, .eps = eps}};
    int hints = 0;
    trial.conditions.options.on_warning = [&](std::string_view text) {
      hints += text.find("--eps") != text.npos ? 1 : 0;
    };
    EXPECT_NEAR(run(trial).result.value, 1, eps + 1e-5);
    EXPECT_EQ(hints, eps == 0 ? 1 : 0);
  }
}

/// Collective. Right by brute force, and the same with other leaves on one rank.
Outcome expect_right_anywhere(Trial trial) {
  const Outcome outcome = expect_right(trial);
  trial.conditions.tuning.leaf_points = 11;
  if (my_rank() == 0) expect_same(trial, outcome, run(trial, MPI_COMM_SELF), "on one rank with small leaves");
  return outcome;
}

Scene crowded_scene(std::uint64_t seed) {
  Dice dice(seed);
  const std::size_t dim = 1 + seed % 2;
  Scene scene{"crowded",
              draw_points(dice.pick({Shape::uniform, Shape::clumps, Shape::repeats}), 1500, dim, dice)};
  if (dice.one_in(3)) scene.geometry.periodic = {1};
  if (dim == 2 && scene.geometry.periodic.empty() && dice.one_in(2)) scene.geometry.latlon = true;
  return scene;
}

TEST(GroupsOfQueries, GetTheVerdictsOfTheirMembers) {
  for (const std::uint64_t seed : seeds(8)) {
    Dice dice(seed + 1);
    Trial trial{crowded_scene(seed),
                {.job = Job::nn_distance,
                 .position = percent(dice.pick({0, 10, 50, 100})),
                 .m = dice.pick({100, 700}),
                 .eps = seed % 4 < 2 ? 0 : 0.1}};
    trial.conditions.tuning.sample_points = 64;
    expect_right_anywhere(trial);
  }
}

TEST(MomentsOfCells, BoundAPairRank) {
  for (const std::uint64_t seed : seeds(8)) {
    Dice dice(seed + 1);
    Trial trial{crowded_scene(seed),
                {.job = Job::kth_distance,
                 .position = percent(dice.pick({40, 60, 95})),
                 .eps = dice.pick({0.1, 0.3}),
                 .certain = true}};
    if (dice.one_in(2))
      std::tie(trial.scene.first, trial.scene.second) =
          std::pair(trial.scene.first.slice(0, 700), trial.scene.first.slice(700, 1500));
    expect_right_anywhere(trial);
  }
}

TEST(Clusters, AreSplitWhereAnOutlierSetsTheRadius) {
  for (const std::uint64_t seed : seeds(4)) {
    Dice dice(seed);
    Trial trial{{"outlier", draw_points(Shape::uniform, 1000, 2, dice)},
                {.job = Job::cluster, .family = count_at_least(5)}};
    trial.scene.first.coordinates.front() = 100;
    if (seed % 2 == 0) {
      trial.scene.first.water.assign(1000, 1);
      trial.question.family = water_at_least(5);
    }
    // All is one cluster at first, which is then too large for one rank.
    trial.conditions.tuning.patch_points = 64;
    trial.conditions.tuning.sample_points = 64;
    EXPECT_GT(expect_right_anywhere(trial).result.count, 130) << seed;
  }
}

}  // namespace
}  // namespace netprune::test
