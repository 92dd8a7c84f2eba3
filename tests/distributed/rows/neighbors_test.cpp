// neighbors, the means of hausdorff, and isolated with m, against brute force.
#include "tests/distributed/rows/row_case.hpp"

namespace netprune::test {
namespace {

void expect_moments(const PointSet& set, const std::vector<double>& distances, double mean, double rms) {
  long double sum = 0;
  long double squares = 0;
  for (const std::size_t row : set.used_rows()) {
    const long double share = static_cast<long double>(set.weight(row)) / set.total_weight();
    sum += share * distances[row];
    squares += share * distances[row] * distances[row];
  }
  EXPECT_NEAR(mean, static_cast<double>(sum), 1e-14 * mean);
  EXPECT_NEAR(rms, static_cast<double>(std::sqrt(squares)), 1e-14 * rms);
}

void judge_neighbors(const RowCase& trial, const Result& result) {
  const netprune::Question& question = trial.question;
  const Cloud first(trial.scene.first, space_of(trial.scene));
  const Cloud second(trial.scene.target(), first.space());
  const Row first_row = trial.conditions.tuning.first_row;
  std::vector<Row> neighbors;
  std::vector<double> distances;
  std::vector<double> last(first.set().size(), 0);
  for (std::size_t row = 0; row < last.size(); ++row) {
    std::vector<NearRow> nearest{{std::nan(""), -1 - first_row, question.m}};
    if (first.set().used(row))
      nearest = nearest_rows(first, row, trial.scene.second ? second : first, question.m);
    long double sum = 0;
    for (const NearRow& near : nearest) sum += static_cast<long double>(near.distance) * near.copies;
    if (question.average) nearest.back().distance = static_cast<double>(sum / question.m);
    if (first.set().used(row)) last[row] = nearest.back().distance;
    if (!question.all) nearest = {{nearest.back().distance, nearest.back().row, 1}};
    for (const NearRow& near : nearest) {
      distances.insert(distances.end(), near.copies, near.distance);
      neighbors.insert(neighbors.end(), near.copies, first_row + near.row);
    }
  }
  EXPECT_EQ(result.neighbors, neighbors);
  ASSERT_EQ(result.distances.size(), distances.size());
  const double tolerance = question.average ? 1e-14 : 0;
  for (std::size_t i = 0; i < distances.size(); ++i)
    ASSERT_TRUE(std::isnan(distances[i])
                    ? std::isnan(result.distances[i])
                    : std::abs(result.distances[i] - distances[i]) <= tolerance * distances[i])
        << "entry " << i << " is " << result.distances[i] << ", not " << distances[i];
  EXPECT_NEAR(result.value, std::ranges::max(last), tolerance * result.value);
  expect_moments(first.set(), last, result.mean.at(0), result.rms.at(0));
}

void expect_neighbors(const RowCase& trial) {
  SCOPED_TRACE(
      fmt::format("m {} average {} all {}", trial.question.m, trial.question.average, trial.question.all));
  expect_row_case(trial, [&](const Result& result) { judge_neighbors(trial, result); });
}

RowCase neighbors_case(Scene scene, Weight m) {
  return {std::move(scene), {.job = &job_named("neighbors"), .m = m}};
}

}  // namespace

TEST(Neighbors, AgreeWithBruteForce) {
  for (const std::uint64_t seed : seeds(300)) {
    Dice dice(seed);
    RowCase trial = random_case("neighbors", Job::nn_distance, seed, dice);
    const Weight others = trial.scene.target().total_weight() - (trial.scene.second ? 0 : 1);
    if (others == 0) continue;
    trial.question.m = dice.one_in(4) ? 1 : static_cast<Weight>(some_of(others, dice));
    trial.question.all = trial.question.m <= 100 && dice.one_in(3);
    trial.question.average = !trial.question.all && dice.one_in(3);
    expect_neighbors(trial);
  }
}

// Most rows at so crowded a place never leave their ranks.
TEST(Neighbors, NameTheLeastRowsOfACrowd) {
  for (const std::uint64_t seed : seeds(8)) {
    Dice dice(seed);
    Scene scene{"crowd", draw_points(Shape::uniform, 300, 2, dice)};
    for (std::size_t row = 0; row < 300; ++row)
      if (!dice.one_in(4)) std::fill_n(&scene.first.coordinates[2 * row], 2, dice.pick({0.5, 0.5, 0.25}));
    if (seed % 2 == 0) add_weights(scene.first, dice);
    if (dice.one_in(3)) cut_in_two(scene, 100);
    for (const Weight m : {1, 7, 120}) {
      RowCase trial = neighbors_case(scene, m);
      trial.conditions.tuning.splitter_samples = 32;
      trial.question.all = dice.one_in(2);
      expect_neighbors(trial);
    }
  }
}

TEST(Neighbors, BreakTiesOfAWholeSetByRow) {
  Dice dice(1);
  const Scene scene{"far away",
                    {.dim = 2, .coordinates = {1e30, 1e30, -1e30, 0}},
                    draw_points(Shape::uniform, 900, 2, dice)};
  const Result result = answer_of(neighbors_case(scene, 5));
  EXPECT_THAT(result.neighbors, testing::ElementsAre(4, 4));
}

TEST(Neighbors, TakeLittleWorkAndFewCollectives) {
  Dice dice(2);
  constexpr std::int64_t rows = 20000;
  for (const Shape shape : {Shape::uniform, Shape::clumps}) {
    Load load;
    answer_of(neighbors_case({"", draw_points(shape, rows, 3, dice)}, 32), MPI_COMM_WORLD, &load);
    EXPECT_LT(load.work, 250 * rows / rank_count());
    EXPECT_LT(load.collectives, 100);
  }
}

TEST(Neighbors, RefuseWhatCannotBeAnswered) {
  const Scene three = on_a_line({0, 1, 3});
  expect_refusal(neighbors_case(three, 3), Status::no_answer, "the largest allowed m is 2");
  expect_refusal(neighbors_case(on_two_lines({0}, {1, 2}), 3), Status::no_answer,
                 "the largest allowed m is 2");
  expect_refusal(neighbors_case(three, 0), Status::bad_input, "at least 1");
  RowCase trial = neighbors_case(on_a_line({0, 1}, {Weight{1} << 61, 1}), Weight{1} << 60);
  trial.question.all = true;
  expect_refusal(trial, Status::bad_input, "ask for fewer");
  trial.question.average = true;
  expect_refusal(trial, Status::bad_input, "exclude each other");
}

TEST(HausdorffMeans, AgreeWithBruteForce) {
  for (const std::uint64_t seed : seeds(40)) {
    Dice dice(seed);
    RowCase trial = random_case("hausdorff", Job::hausdorff, seed, dice);
    trial.question.mean = true;
    trial.question.directed = dice.one_in(3);
    expect_row_case(trial, [&](const Result& result) {
      const std::array sets{Cloud(trial.scene.first, space_of(trial.scene)),
                            Cloud(trial.scene.target(), space_of(trial.scene))};
      ASSERT_EQ(result.mean.size(), trial.question.directed ? 1 : 2);
      for (std::size_t way = 0; way < result.mean.size(); ++way) {
        std::vector<double> distances(sets[way].set().size());
        for (const std::size_t row : sets[way].rows())
          distances[row] = nearest_rows(sets[way], row, sets[1 - way], 1).back().distance;
        expect_moments(sets[way].set(), distances, result.mean[way], result.rms.at(way));
      }
    });
  }
}

TEST(IsolatedWithM, AgreesWithBruteForce) {
  for (const std::uint64_t seed : seeds(80)) {
    Dice dice(seed);
    RowCase trial = random_case("isolated", Job::isolated, seed, dice);
    const double radius = trial.question.radius = random_radius(trial.scene, dice);
    const Weight m = trial.question.m =
        dice.pick<Weight>({2, 2, 3, 5, 40, std::numeric_limits<Weight>::max()});
    expect_row_case(trial, [&](const Result& result) {
      const Cloud global(trial.scene.first, space_of(trial.scene));
      std::vector<std::uint8_t> mask(global.set().size(), 0);
      for (const std::size_t row : global.rows())
        mask[row] =
            weight_near(global, row, [&](double distance) { return distance < radius; }) - 1 < m ? 1 : 0;
      EXPECT_EQ(result.mask, mask);
      EXPECT_EQ(result.count, std::ranges::count(mask, 1));
    });
  }
}

}  // namespace netprune::test
