// Outliers, fixed centres, the fewest centres, the order and their proofs, against brute force and verify().
#include "tests/jobs/verify/recheck.hpp"
#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

using Rows = std::vector<Row>;

const Rows& whole_numbers(const Result& result, std::string_view name) {
  return std::get<Rows>(result.array(name).values);
}

/// Any second set of the scene holds the fixed centres.
class Planning {
 public:
  explicit Planning(std::uint64_t seed, std::size_t rows)
      : trial(random_trial(Job::hausdorff, seed, {.rows = rows})),
        points(trial.scene.first, space_of(trial.scene)) {
    trial.conditions.tuning.first_row = 0;
    if (seed / 2 % 2 == 0) trial.scene.second.reset();
    if (trial.scene.second) fixed.emplace(*trial.scene.second, space_of(trial.scene));
  }

  /// The whole result, which verify() has passed, and which is the same on one rank.
  [[nodiscard]] Result answer(netprune::Question question) const {
    question.fixed = fixed ? "fixed" : "";
    const Result result = answer_on(MPI_COMM_WORLD, question);
    if (my_rank() != 0 || rank_count() == 1) return result;
    const Result alone = answer_on(MPI_COMM_SELF, question);
    EXPECT_EQ(std::tie(alone.value, alone.lower, alone.centers, alone.labels, alone.certificate),
              std::tie(result.value, result.lower, result.centers, result.labels, result.certificate));
    EXPECT_TRUE(std::ranges::equal(alone.more, result.more, {}, &NamedArray::values, &NamedArray::values));
    return result;
  }

  [[nodiscard]] double gap(std::size_t row, const Rows& centers) const {
    double gap = infinity;
    if (fixed)
      for (const std::size_t other : fixed->rows())
        gap = std::min(gap, points.distance_to(row, fixed->point(other)));
    for (const Row center : centers) gap = std::min(gap, points.distance(row, center));
    return gap;
  }
  [[nodiscard]] double radius(const Rows& centers, Weight outliers = 0) const {
    std::vector<std::pair<double, Weight>> gaps;
    for (const std::size_t row : points.rows())
      gaps.emplace_back(gap(row, centers), trial.scene.first.weight(row));
    std::ranges::sort(gaps, std::greater<>());
    for (const auto& [distance, weight] : gaps)
      if ((outliers -= weight) < 0) return distance;
    return 0;
  }
  [[nodiscard]] double optimum(std::int64_t more, Weight outliers = 0, Rows centers = {}) const {
    double least = radius(centers, outliers);
    for (const std::size_t row : points.rows()) {
      if (more == 0 || (!centers.empty() && static_cast<Row>(row) <= centers.back())) continue;
      centers.push_back(static_cast<Row>(row));
      least = std::min(least, optimum(more - 1, outliers, centers));
      centers.pop_back();
    }
    return least;
  }

  /// The packing's total less what outliers can take, and the most that a row has within `reach`.
  [[nodiscard]] std::pair<long double, Weight> weigh(const Result& result, double reach,
                                                     Weight outliers = 0) const {
    const Rows& rows = whole_numbers(result, "packing");
    const Rows& weights = whole_numbers(result, "packing_weights");
    std::vector<std::pair<long double, Weight>> rates;
    long double total = 0;
    for (std::size_t i = 0; i < rows.size(); total += weights[i++]) {
      EXPECT_GT(gap(rows[i], {}), reach);
      rates.emplace_back(static_cast<long double>(weights[i]) / trial.scene.first.weight(rows[i]),
                         trial.scene.first.weight(rows[i]));
    }
    std::ranges::sort(rates, std::greater<>());
    for (const auto& [rate, weight] : rates) {
      total -= rate * std::min(weight, outliers);
      outliers -= std::min(weight, outliers);
    }
    Weight most = 0;
    for (const std::size_t row : points.rows()) {
      Weight held = 0;
      for (std::size_t i = 0; i < rows.size(); ++i)
        held += points.distance(row, rows[i]) <= reach ? weights[i] : 0;
      most = std::max(most, held);
    }
    return {total, most};
  }

  Trial trial;
  Cloud points;
  std::optional<Cloud> fixed;

 private:
  [[nodiscard]] Result answer_on(MPI_Comm comm, const netprune::Question& question) const {
    const Share first(trial.scene.first, trial.conditions, comm);
    const Share second(trial.scene.target(), trial.conditions, comm, true);
    std::vector sets{first.points(), second.points()};
    sets.resize(fixed ? 2 : 1);
    Options options = trial.conditions.options;
    options.geometry = trial.scene.geometry;
    Analysis analysis(std::make_unique<Workspace>(comm, sets, options, trial.conditions.tuning));
    Result result = ask(analysis, question);
    EXPECT_THAT(
        verify(comm, sets[0], fixed ? &sets[1] : nullptr, options, question, result, trial.conditions.tuning)
            .faults,
        testing::IsEmpty());
    for (auto* array : {&result.centers, &result.labels, &result.certificate}) *array = joined(*array, comm);
    for (NamedArray& array : result.more)
      std::visit([&](auto& values) { values = joined(values, comm); }, array.values);
    return result;
  }
};

/// Every fifth is too large to search, and takes the paths that thin a set.
std::size_t rows_for(std::uint64_t seed) { return seed % 5 == 4 ? 150 + seed % 200 : 5 + seed % 18; }

void expect_proved_radius(const Planning& planning, const Result& result, std::int64_t k, Weight outliers) {
  EXPECT_EQ(result.value, planning.radius(result.centers, outliers));
  if (planning.points.rows().size() < 30) {
    EXPECT_LE(result.lower, planning.optimum(k, outliers));
  }
  if (result.lower == 0) return;
  const auto [total, most] = planning.weigh(result, next_down(result.lower), outliers);
  EXPECT_LT(static_cast<long double>(most) * k, total);
}

}  // namespace

TEST(Plans, LeaveOutliersAndProveABound) {
  for (const std::uint64_t seed : seeds(90)) {
    SCOPED_TRACE(seed);
    const Planning planning(seed, rows_for(seed));
    const auto k = static_cast<std::int64_t>(1 + seed / 4 % 3);
    const Outliers share = Outliers::percent(std::array{"0", "7", "25", "60", "100"}[seed / 3 % 5]);
    Weight total = 0;
    for (const std::size_t row : planning.points.rows()) total += planning.trial.scene.first.weight(row);
    const std::optional<int> polish = seed % 7 == 0 ? std::optional(0) : std::nullopt;
    netprune::Question question{.job = &job_named("k-center"), .k = k, .polish = polish};
    const Result plain = planning.answer(question);
    question.outliers = share;
    question.prove = seed % 3 == 0;
    const Result result = planning.answer(question);
    expect_proved_radius(planning, result, k, share.among(total));
    EXPECT_LE(result.value, plain.value);
    EXPECT_EQ(result.lower > 0, result.value > 0);
    for (const std::size_t row : planning.points.rows())
      EXPECT_EQ(result.labels[row]<0, planning.gap(row, result.centers)> result.value);
  }
}

TEST(Plans, ProveMoreOfTheSameCentres) {
  int raised = 0;
  for (const std::uint64_t seed : seeds(50)) {
    SCOPED_TRACE(seed);
    const Planning planning(seed, rows_for(seed));
    netprune::Question question{.job = &job_named("k-center"),
                                .k = static_cast<std::int64_t>(1 + seed / 4 % 3)};
    const Result plain = planning.answer(question);
    question.prove = true;
    const Result result = planning.answer(question);
    expect_proved_radius(planning, result, question.k, 0);
    EXPECT_EQ(std::tie(result.centers, result.certificate), std::tie(plain.centers, plain.certificate));
    EXPECT_GE(result.lower, plain.lower * (1 - 1e-14));
    raised += result.lower > 1.1 * plain.lower ? 1 : 0;
  }
  EXPECT_GT(raised, 5);
}

TEST(Plans, AreNoWorseForFixedCentres) {
  for (const std::uint64_t seed : seeds(60)) {
    SCOPED_TRACE(seed);
    Planning planning(seed, 100 + seed % 100);
    if (!planning.fixed) continue;
    const netprune::Question question{.job = &job_named("k-center"),
                                      .k = static_cast<std::int64_t>(1 + seed % 9)};
    const double beside = planning.answer(question).value;
    planning.fixed.reset();
    EXPECT_LE(beside, planning.answer(question).value);
  }
}

TEST(Plans, CoverWithinARadiusAndProveANumber) {
  for (const std::uint64_t seed : seeds(90)) {
    SCOPED_TRACE(seed);
    const Planning planning(seed, rows_for(seed));
    const std::vector<std::size_t>& rows = planning.points.rows();
    const double radius =
        planning.points.distance(rows.front(), rows[seed % rows.size()]) / (seed % 3 == 0 ? 1 : 3);
    const Result result =
        planning.answer({.job = &job_named("cover"), .radius = radius, .prove = seed % 4 != 0});
    EXPECT_EQ(result.radius, planning.radius(result.centers));
    EXPECT_LE(result.radius, radius);
    EXPECT_EQ(result.value, result.centers.size());
    const auto [total, most] = planning.weigh(result, radius);
    EXPECT_EQ(result.lower, most == 0 ? 0 : std::ceil(total / most));
    if (rows.size() < 30 && result.lower > 0 && result.lower < 5) {
      EXPECT_GT(planning.optimum(static_cast<std::int64_t>(result.lower) - 1), radius);
    }
  }
}

TEST(Plans, FollowTheOrderOfFarthestFirst) {
  for (const std::uint64_t seed : seeds(90)) {
    SCOPED_TRACE(seed);
    const Planning planning(seed, rows_for(seed));
    const Cloud& points = planning.points;
    netprune::Question question{
        .job = &job_named("k-center"), .k = static_cast<std::int64_t>(1 + seed * 7 % 60), .order = true};
    if (!planning.fixed && seed % 3 > 0) question.start = points.rows()[seed % points.rows().size()];
    const Result result = planning.answer(question);
    // Ties are those of the squared distances.
    std::map<Row, double> gaps;
    const auto add_center = [&](const double* center) {
      for (auto& [row, gap] : gaps) gap = std::min(gap, points.space().distance2(points.point(row), center));
    };
    for (const std::size_t row : points.rows()) gaps[static_cast<Row>(row)] = infinity;
    if (planning.fixed)
      for (const std::size_t row : planning.fixed->rows()) add_center(planning.fixed->point(row));
    Rows order;
    std::vector<double> distances;
    while (std::ssize(order) < question.k) {
      const auto [row, gap] =
          *std::ranges::max_element(gaps, {}, [](const auto& entry) { return entry.second; });
      if (gap == 0) break;
      order.push_back(order.empty() ? question.start.value_or(row) : row);
      distances.push_back(points.space().distance(gap));
      add_center(points.point(order.back()));
    }
    EXPECT_EQ(result.centers, order);
    EXPECT_EQ(std::get<std::vector<double>>(result.array("gaps").values), distances);
    EXPECT_EQ(result.value, planning.radius(order));
  }
}

TEST(Outliers, AreAnExactShareRoundedDown) {
  EXPECT_EQ(Outliers::percent("7").among(100), 7);
  EXPECT_EQ(Outliers::percent("0.29").among(10'000), 29);
  EXPECT_EQ(Outliers::percent("1").among(199), 1);
  EXPECT_EQ(Outliers::percent("5e-1").among(1000), 5);
  EXPECT_EQ(Outliers::percent(".5").among(1000), 5);
  EXPECT_EQ(Outliers::percent("100").among(std::numeric_limits<Weight>::max()),
            std::numeric_limits<Weight>::max());
  for (const char* text : {"", ".", "-1", "101", "1e3", "e1", "1.2.3", "one"})
    EXPECT_THROW(Outliers::percent(text), Error) << text;
}

}  // namespace netprune::test
