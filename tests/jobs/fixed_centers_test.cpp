// k-center beside fixed centres, against brute force.
#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

class FixedScene {
 public:
  explicit FixedScene(const Scene& scene)
      : points(scene.first, space_of(scene)), fixed(*scene.second, space_of(scene)) {}

  /// The distance to the nearest fixed centre, and its least row.
  [[nodiscard]] std::pair<double, std::int64_t> nearest_fixed(std::size_t row) const {
    std::pair<double, std::int64_t> best(infinity, 0);
    for (const std::size_t other : fixed.rows())
      best = std::min(best, {points.distance_to(row, fixed.point(other)), other});
    return best;
  }
  [[nodiscard]] double radius(const std::vector<Row>& centers) const {
    double widest = 0;
    for (const std::size_t row : points.rows()) {
      double gap = nearest_fixed(row).first;
      for (const Row center : centers) gap = std::min(gap, points.distance(row, center));
      widest = std::max(widest, gap);
    }
    return widest;
  }
  [[nodiscard]] double optimum(std::vector<Row> centers, std::int64_t more) const {
    double least = radius(centers);
    for (const std::size_t row : points.rows()) {
      if (more == 0 || (!centers.empty() && static_cast<Row>(row) <= centers.back())) continue;
      centers.push_back(static_cast<Row>(row));
      least = std::min(least, optimum(centers, more - 1));
      centers.pop_back();
    }
    return least;
  }

  Cloud points;
  Cloud fixed;
};

Result beside_fixed(const Trial& trial, std::int64_t k, std::optional<int> polish, MPI_Comm comm) {
  const Share first(trial.scene.first, trial.conditions, comm);
  const Share second(*trial.scene.second, trial.conditions, comm, true);
  Options options = trial.conditions.options;
  options.geometry = trial.scene.geometry;
  Result result = Analysis(std::make_unique<Workspace>(comm, std::vector{first.points(), second.points()},
                                                       options, trial.conditions.tuning))
                      .k_center_with_fixed(k, polish);
  for (auto* array : {&result.centers, &result.labels, &result.certificate}) *array = joined(*array, comm);
  return result;
}

void expect_nearest_labels(const FixedScene& scene, const Result& result) {
  for (const std::size_t row : scene.points.rows()) {
    auto [gap, label] = scene.nearest_fixed(row);
    label += *result.count;
    for (std::int64_t i = 0; i < *result.count; ++i)
      if (scene.points.distance(row, result.centers[i]) < gap)
        std::tie(gap, label) = std::pair(scene.points.distance(row, result.centers[i]), i);
    // Different squared distances may round to one distance.
    const std::int64_t given = result.labels[row];
    if (given == label) continue;
    EXPECT_TRUE(scene.points.space().sphere() || gap != std::round(gap)) << "row " << row;
    EXPECT_EQ(gap, given < *result.count
                       ? scene.points.distance(row, result.centers[given])
                       : scene.points.distance_to(row, scene.fixed.point(given - *result.count)));
  }
}

}  // namespace

TEST(FixedCenters, KeepTheFactorTheCertificateAndTheSameBits) {
  for (const std::uint64_t seed : seeds(120)) {
    SCOPED_TRACE(seed);
    const Trial trial = random_trial(Job::hausdorff, seed, {.rows = 6 + seed % 25});
    if (!trial.scene.second) continue;
    const auto k = static_cast<std::int64_t>(1 + seed / 4 % 3);
    const int polish = static_cast<int>(seed % 5 == 0);
    const Result result = beside_fixed(trial, k, polish, MPI_COMM_WORLD);
    if (my_rank() != 0) continue;
    const FixedScene scene(trial.scene);
    EXPECT_EQ(result.value, scene.radius(result.centers));
    EXPECT_LE(result.lower, scene.optimum({}, k) * (1 + 1e-12));
    EXPECT_LE(result.value, 2 * result.lower);
    EXPECT_TRUE(result.count == k || (result.value == 0 && result.count < k));
    expect_nearest_labels(scene, result);
    EXPECT_EQ(std::ssize(result.certificate), result.value > 0 ? k + 1 : 0);
    for (const Row row : result.certificate) {
      EXPECT_GE(scene.nearest_fixed(row).first, 2 * result.lower);
      for (const Row other : result.certificate)
        EXPECT_TRUE(row == other || scene.points.distance(row, other) >= 2 * result.lower);
    }
    const Result alone = beside_fixed(trial, k, polish, MPI_COMM_SELF);
    EXPECT_TRUE(alone.labels == result.labels && alone.centers == result.centers &&
                alone.rounds == result.rounds);
  }
}

TEST(FixedCenters, WinTiesAndLetPolishingCentreTheNewOnes) {
  const Result result =
      beside_fixed({on_two_lines({0, 5, 7, 10, 12, 13, 50}, {50, 0, 0}), {}}, 1, {}, MPI_COMM_WORLD);
  EXPECT_EQ(std::pair(result.value, result.centers), std::pair(5.0, std::vector<Row>{3}));
  EXPECT_EQ(result.labels, (std::vector<std::int64_t>{2, 2, 0, 0, 0, 0, 1}));
}

}  // namespace netprune::test
