// neighbors within a radius or mutual, isolated by sigma, joins, and rows that bring their own numbers.
#include "tests/distributed/rows/row_case.hpp"

namespace netprune::test {
namespace {

/// For each of a row's m nearest points, one entry.
std::vector<NearRow> each_point(const std::vector<NearRow>& nearest) {
  std::vector<NearRow> points;
  for (const NearRow& near : nearest) points.insert(points.end(), near.copies, near);
  return points;
}

void judge_matches(const RowCase& trial, const Result& result) {
  const netprune::Question& question = trial.question;
  const Cloud first(trial.scene.first, space_of(trial.scene));
  const Cloud other(trial.scene.target(), first.space());
  const Cloud& second = trial.scene.second ? other : first;
  const std::size_t columns = question.all ? question.m : 1;
  std::vector<Row> neighbors(first.set().size() * columns, -1);
  std::vector<std::uint8_t> mask(first.set().size(), 0);
  long double sum = 0;
  long double weight = 0;
  for (const std::size_t row : first.rows()) {
    const std::vector<NearRow> points = each_point(nearest_rows(first, row, second, question.m));
    const auto is_kept = [&](const NearRow& near) {
      return near.distance <= question.reach.value_or(infinity) &&
             (!question.mutual || std::cmp_equal(nearest_rows(second, near.row, first, 1).back().row, row));
    };
    for (std::size_t column = 0; column < columns; ++column)
      if (const NearRow& near = points[points.size() - columns + column]; is_kept(near))
        neighbors[row * columns + column] = near.row + trial.conditions.tuning.first_row;
    if (!is_kept(points.back())) continue;
    mask[row] = 1;
    long double own = 0;
    for (const NearRow& near : points) own += near.distance / static_cast<long double>(question.m);
    sum += (question.average ? own : points.back().distance) * first.set().weight(row);
    weight += first.set().weight(row);
  }
  EXPECT_EQ(result.neighbors, neighbors);
  for (std::size_t at = 0; at < neighbors.size(); ++at)
    EXPECT_EQ(std::isnan(result.distances.at(at)), neighbors[at] < 0);
  EXPECT_EQ(result.mask, mask);
  EXPECT_EQ(result.count, std::ranges::count(mask, 1));
  EXPECT_NEAR(result.mean.at(0), weight > 0 ? static_cast<double>(sum / weight) : 0, 1e-13 * result.value);
  EXPECT_LE(result.value, question.reach.value_or(infinity) * (1 + 1e-14));
}

/// Collective. The same question, with the dropped rows taken out and the others numbered.
Result answer_without_dropped_rows(const RowCase& trial) {
  const RowShares shares(trial, MPI_COMM_WORLD);
  const Points& whole = shares.sets[0];
  std::vector<double> coordinates;
  std::vector<Weight> weights;
  std::vector<Row> numbers;
  for (std::size_t place = 0; place < whole.size(); ++place) {
    if (!row_in_use(whole, place)) continue;
    std::copy_n(coordinates_of_row(whole, place), whole.dim, std::back_inserter(coordinates));
    if (!whole.weights.empty()) weights.push_back(whole.weights[place]);
    numbers.push_back(static_cast<Row>(shares.first.first_row() + place));
  }
  const Points chosen{
      .coordinates = coordinates, .dim = whole.dim, .weights = weights, .row_numbers = numbers};
  Analysis analysis(std::make_unique<Workspace>(MPI_COMM_WORLD, std::vector{chosen}, trial.options(),
                                                trial.conditions.tuning));
  Result result = netprune::ask(analysis, trial.question);
  EXPECT_THAT(verify(MPI_COMM_WORLD, chosen, nullptr, trial.options(), trial.question, result,
                     trial.conditions.tuning)
                  .faults,
              testing::IsEmpty());
  for_each_array(result, 0, [&](const ArraySpec&, bool, auto& values) { values = joined(values); });
  return result;
}

}  // namespace

TEST(Matches, AgreeWithBruteForce) {
  for (const std::uint64_t seed : seeds(240)) {
    Dice dice(seed);
    RowCase trial = random_case("neighbors", Job::nn_distance, seed, dice);
    const Weight others = trial.scene.target().total_weight() - (trial.scene.second ? 0 : 1);
    if (others == 0) continue;
    netprune::Question& question = trial.question;
    question.mutual = dice.one_in(3);
    question.m = question.mutual || dice.one_in(3) ? 1 : std::min<Weight>(others, 2 + dice.below(9));
    question.all = dice.one_in(3);
    question.average = !question.all && dice.one_in(3);
    if (!question.mutual || dice.one_in(2))
      question.reach = dice.one_in(10) ? 0 : random_radius(trial.scene, dice);
    expect_row_case(trial, [&](const Result& result) { judge_matches(trial, result); });
  }
}

TEST(IsolatedBySigma, AgreesWithBruteForce) {
  for (const std::uint64_t seed : seeds(100)) {
    Dice dice(seed);
    RowCase trial = random_case("isolated", Job::isolated, seed, dice);
    const PointSet& set = trial.scene.first;
    if (set.total_weight() < 2) continue;
    const Weight m = trial.question.m = std::min<Weight>(set.total_weight() - 1, 1 + dice.below(8));
    const double sigma = trial.question.sigma.emplace(dice.pick({0.0, 0.5, 2.0}));
    expect_row_case(trial, [&](const Result& result) {
      const Cloud global(set, space_of(trial.scene));
      std::vector<long double> means(set.size());
      long double mean = 0;
      for (const std::size_t row : global.rows()) {
        for (const NearRow& near : nearest_rows(global, row, global, m))
          means[row] += static_cast<long double>(near.distance) * near.copies / m;
        mean += means[row] * set.weight(row) / set.total_weight();
      }
      long double variance = 0;
      for (const std::size_t row : global.rows())
        variance += (means[row] - mean) * (means[row] - mean) * set.weight(row) / (set.total_weight() - 1);
      const auto limit = static_cast<double>(mean + sigma * std::sqrt(variance));
      EXPECT_NEAR(result.value, limit, 1e-13 * limit);
      for (const std::size_t row : global.rows()) {
        if (std::abs(means[row] - limit) <= 1e-13 * limit) continue;
        EXPECT_EQ(result.mask.at(row), means[row] > limit ? 1 : 0);
      }
      EXPECT_EQ(result.count, std::ranges::count(result.mask, 1));
    });
  }
}

TEST(IsolatedBySigma, MarksNothingInAnEvenRing) {
  const Result result = answer_of(
      {on_a_circle(8, {0, 1, 2, 3, 4, 5, 6, 7}), {.job = &job_named("isolated"), .m = 2, .sigma = 0}});
  EXPECT_EQ(std::pair(result.value, result.count), std::pair(1.0, std::optional<std::int64_t>(0)));
}

TEST(NumberedRows, GiveWhatDroppingTheOthersGives) {
  for (const std::uint64_t seed : seeds(120)) {
    Dice dice(seed);
    RowCase trial = random_case(
        dice.pick({"net", "k-center", "components", "neighbors", "closest-pair", "smallest-ball"}),
        Job::components, seed, dice);
    PointSet& set = trial.scene.first;
    const std::size_t one_in = dice.pick<std::size_t>({1, 2, 2, 9});
    set.dropped.resize(set.size(), 0);
    for (std::uint8_t& mark : set.dropped) mark = dice.one_in(one_in) ? mark : 1;
    if (set.used_rows().size() < 3) continue;
    trial.question.radius = random_radius(trial.scene, dice);
    trial.question.k = trial.question.m = 2;
    trial.question.require = "count >= 2";
    trial.question.eps = trial.question.job->name == "smallest-ball" ? 1 : 0;
    trial.conditions.options.catalog = dice.one_in(2);
    Result expected = answer_of(trial);
    for_each_array(expected, 0, [&](const ArraySpec& array, bool present, auto& values) {
      std::size_t row = 0;
      if (present && array.table == row_table)
        std::erase_if(values, [&](auto /*value*/) { return !set.used(row++); });
    });
    const Result result = answer_without_dropped_rows(trial);
    EXPECT_EQ(bits_of(result), bits_of(expected)) << "seed " << seed;
    EXPECT_EQ(std::tie(result.witness_rows, result.witness_center),
              std::tie(expected.witness_rows, expected.witness_center));
  }
}

TEST(NumberedRows, MustAscend) {
  const std::vector<double> coordinates{0, 1};
  const Row first = 2 * my_rank();
  for (const std::vector<Row>& numbers :
       {std::vector<Row>{first + 1, first}, {first}, {first - 1, first}, {first, Row{1} << 50}})
    EXPECT_THAT(
        [&] { Analysis(MPI_COMM_WORLD, {.coordinates = coordinates, .dim = 1, .row_numbers = numbers}); },
        testing::ThrowsMessage<Error>(testing::HasSubstr("must ascend")));
}

TEST(Join, BringsTheItemsOfEachRowsNeighbour) {
  const int mirror = rank_count() - 1 - my_rank();
  const std::vector<double> mine{10.0 * mirror + 0.1, -50};
  const std::vector<double> theirs{10.0 * my_rank()};
  const std::vector<Row> numbers{7 * my_rank() + 3};
  const std::vector<std::int32_t> items{100 + my_rank()};
  Analysis analysis(MPI_COMM_WORLD, {mine, 1}, {.coordinates = theirs, .dim = 1, .row_numbers = numbers});
  const Result result = analysis.neighbors_within(1);
  EXPECT_THAT(result.neighbors, testing::ElementsAre(7 * mirror + 3, -1));
  const std::vector<std::byte> bytes =
      analysis.join(result.neighbors, std::as_bytes(std::span(items)), sizeof(items[0]));
  std::array<std::int32_t, 2> found{};
  ASSERT_EQ(bytes.size(), sizeof(found));
  std::memcpy(found.data(), bytes.data(), sizeof(found));
  EXPECT_THAT(found, testing::ElementsAre(100 + mirror, 0));
  for (const Row stray : {Row{2}, Row{-2}, Row{1000}})
    EXPECT_THROW(analysis.join({&stray, 1}, std::as_bytes(std::span(items)), sizeof(items[0])), Error);
}

}  // namespace netprune::test
