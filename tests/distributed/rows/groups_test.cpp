// dbscan, components with a least size or a linking length, the catalogue and the order by size.
#include "tests/distributed/rows/row_case.hpp"

namespace netprune::test {
namespace {

void judge_centroid(const Cloud& global, const GroupFacts& group, const double* stated) {
  const Space& space = global.space();
  if (group.mass == 0) {
    EXPECT_TRUE(std::isnan(stated[0]));
    return;
  }
  Point centroid{};
  double length2 = 0;
  for (std::size_t axis = 0; axis < space.dim(); ++axis) {
    centroid[axis] = static_cast<double>(global.point(group.center)[axis] + group.moment[axis] / group.mass);
    length2 += centroid[axis] * centroid[axis];
  }
  if (space.sphere() && length2 < 1e-4) return;  // Rounding is magnified there; a worked example covers it.
  std::vector<double> given(stated, stated + space.input_dim());
  for (std::size_t axis = 0; axis < given.size(); ++axis) {
    EXPECT_EQ(std::isnan(given[axis]), std::isnan(centroid[axis]));
    if (std::isnan(given[axis]) || std::isnan(centroid[axis])) given[axis] = centroid[axis] = 0;
  }
  space.project(centroid.data());
  Point point{};
  space.embed(given.data(), point.data());
  for (std::size_t axis = 0; axis < space.dim(); ++axis) {
    const bool wraps = space.period(axis) < infinity;
    const double size = space.sphere() || wraps ? 1 : std::abs(centroid[axis]) + group.radius * space.scale();
    EXPECT_NEAR(space.step(axis, centroid[axis], point[axis]), 0, 1e-13 * size);
    const auto is_in_box = [&](std::size_t row) {
      return global.set().at(row)[axis] >= 0 && global.set().at(row)[axis] < space.period(axis);
    };
    if (!wraps || !std::ranges::all_of(global.rows(), is_in_box)) continue;
    EXPECT_TRUE(given[axis] >= 0 && given[axis] < space.period(axis));
  }
}

/// By the images nearest to the stated centroid, which are the right ones in a group that is small in its
/// box.
void judge_spread(const Cloud& global, const GroupFacts& group, const std::vector<std::size_t>& members,
                  const Result& result, std::size_t label) {
  const Space& space = global.space();
  const std::span centroid(&result.centroids[label * space.input_dim()], space.input_dim());
  const bool has_none = std::ranges::any_of(centroid, [](double x) { return std::isnan(x); });
  EXPECT_EQ(std::isnan(result.gyrations.at(label)), has_none);
  EXPECT_EQ(std::isnan(result.extents.at(label)), has_none);
  Point middle{};
  space.embed(centroid.data(), middle.data());
  double size = 0;
  for (std::size_t axis = 0; axis < space.dim(); ++axis) {
    if (has_none || 4 * group.radius * space.scale() >= space.period(axis)) return;
    size = std::max(size, std::abs(middle[axis]) / space.scale());
  }
  double extent = 0;
  long double squares = 0;
  for (const std::size_t row : members) {
    const long double distance = space.distance(space.distance2(middle.data(), global.point(row)));
    extent = std::max(extent, static_cast<double>(distance));
    squares += distance * distance *
               (global.set().water.empty() ? static_cast<double>(global.set().weight(row))
                                           : global.set().water[row]);
  }
  const double doubt = 1e-12 * extent + 1e-14 * size + 8 * space.rounding(extent);
  EXPECT_NEAR(result.extents[label], extent, doubt);
  EXPECT_NEAR(result.gyrations[label], static_cast<double>(std::sqrt(squares / group.mass)), doubt);
}

void judge_gas(const PointSet& set, const std::vector<std::size_t>& members, double mean, double sum) {
  std::array<long double, 5> sums{};  // of gas, |gas|, mass, mass * gas, mass * |gas|
  for (const std::size_t row : members) {
    const long double gas = set.gas[row];
    const long double mass = set.water.empty() ? static_cast<double>(set.weight(row)) : set.water[row];
    if (std::isnan(gas)) continue;
    sums = {sums[0] + gas, sums[1] + std::abs(gas), sums[2] + mass, sums[3] + mass * gas,
            sums[4] + mass * std::abs(gas)};
  }
  EXPECT_NEAR(sum, static_cast<double>(sums[0]), static_cast<double>(1e-15 * sums[1]));
  EXPECT_EQ(std::isnan(mean), sums[2] == 0);
  if (sums[2] == 0) return;
  EXPECT_NEAR(mean, static_cast<double>(sums[3] / sums[2]), static_cast<double>(2e-15 * sums[4] / sums[2]));
}

/// `centers` has the centre of each row's group, or -1.
void judge_groups(const RowCase& trial, const std::vector<Row>& centers, const Result& result) {
  const Cloud global(trial.scene.first, space_of(trial.scene));
  const std::size_t dim = global.set().dim;
  const bool is_linked = trial.question.job->returns.groups == Groups::linked;
  std::vector<GroupFacts> groups =
      facts_of_groups(global, centers, is_linked ? std::optional(trial.question.radius) : std::nullopt);
  std::erase_if(groups, [&](const GroupFacts& group) { return group.size < trial.question.min_size; });
  if (trial.conditions.options.largest_first)
    std::ranges::stable_sort(groups, std::greater<>(), &GroupFacts::size);
  ASSERT_EQ(result.count, groups.size());
  ASSERT_EQ(result.centers.size(), groups.size());
  ASSERT_EQ(result.has_catalog, trial.conditions.options.catalog);
  std::vector<std::int64_t> labels(centers.size(), -1);
  for (std::size_t label = 0; label < groups.size(); ++label) {
    const GroupFacts& group = groups[label];
    std::vector<std::size_t> members;
    for (std::size_t row = 0; row < centers.size(); ++row)
      if (centers[row] == group.center) labels[members.emplace_back(row)] = static_cast<std::int64_t>(label);
    EXPECT_EQ(result.centers[label], group.center + trial.conditions.tuning.first_row);
    EXPECT_EQ(result.sizes.at(label), group.size);
    EXPECT_EQ(result.center_points.at(label * dim + dim - 1), global.set().at(group.center)[dim - 1]);
    if (!result.has_catalog) continue;
    EXPECT_NEAR(result.masses.at(label), static_cast<double>(group.mass), 1e-15 * result.masses[label]);
    EXPECT_EQ(result.radii.at(label), group.radius);
    judge_centroid(global, group, &result.centroids.at(label * dim));
    judge_spread(global, group, members, result, label);
    const auto more = [&](std::size_t at) {
      return std::get<std::vector<double>>(result.more.at(at).values).at(label);
    };
    if (!global.set().gas.empty()) judge_gas(global.set(), members, more(0), more(1));
  }
  EXPECT_EQ(result.largest_size, groups.empty() ? 0 : std::ranges::max(groups, {}, &GroupFacts::size).size);
  EXPECT_EQ(result.labels, labels);
}

RowCase random_group_case(const char* job, std::uint64_t seed, Dice& dice) {
  RowCase trial = random_case(job, Job::components, seed, dice);
  trial.question.radius = random_radius(trial.scene, dice);
  trial.conditions.options.catalog = !dice.one_in(4);
  trial.conditions.options.largest_first = dice.one_in(2);
  const double unit = dice.pick({0.0, 0.0, 1.0, 1e-300, 1e270});
  for (std::size_t row = 0; row < trial.scene.first.size() && unit > 0; ++row)
    trial.scene.first.water.push_back(unit * dice.pick({0.0, 0.1, 1e-9, 1e6 * dice.unit()}));
  const double odd = dice.pick({1.0, 1e60, std::nan("")});
  trial.scene.first.gas.resize(dice.one_in(3) ? 0 : trial.scene.first.size());
  for (double& gas : trial.scene.first.gas)
    gas = dice.one_in(9) ? odd : dice.pick({1e-30, 1.0}) * (dice.unit() - 0.5);
  return trial;
}

RowCase catalog_case(Scene scene, double radius) {
  return {
      std::move(scene), {.job = &job_named("components"), .radius = radius}, {.options = {.catalog = true}}};
}

}  // namespace

TEST(Dbscan, AgreesWithBruteForce) {
  for (const std::uint64_t seed : seeds(160)) {
    Dice dice(seed);
    RowCase trial = random_group_case("dbscan", seed, dice);
    trial.question.min_points =
        dice.pick<Weight>({1, 2, 3, 4, 4, 6, 10, 40, trial.scene.first.total_weight() / 9 + 1});
    expect_row_case(trial, [&](const Result& result) {
      std::vector<std::uint8_t> core;
      const Cloud global(trial.scene.first, space_of(trial.scene));
      judge_groups(trial, dbscan_centers(global, trial.question.radius, trial.question.min_points, core),
                   result);
      EXPECT_EQ(result.mask, core);
    });
  }
}

TEST(ComponentsOfALeastSize, AgreeWithBruteForce) {
  for (const std::uint64_t seed : seeds(120)) {
    Dice dice(seed);
    RowCase trial = random_group_case("components", seed, dice);
    trial.question.min_size = dice.pick({1, 1, 2, 3, 5, 32});
    expect_row_case(trial, [&](const Result& result) {
      std::vector<std::uint8_t> core;
      judge_groups(
          trial,
          dbscan_centers(Cloud(trial.scene.first, space_of(trial.scene)), trial.question.radius, 1, core),
          result);
    });
  }
}

TEST(Catalog, DescribesGroupsAroundCenters) {
  for (const std::uint64_t seed : seeds(48)) {
    Dice dice(seed);
    RowCase trial = random_group_case(dice.pick({"net", "k-center", "cluster"}), seed, dice);
    trial.question.k = 1 + dice.below(8);
    trial.question.require = "count >= 2";
    trial.question.eps = trial.question.job->name == "cluster" ? 0.1 : 0;
    if (trial.scene.first.total_weight() < 2) continue;
    RowCase plain = trial;
    plain.conditions.options.catalog = plain.conditions.options.largest_first = false;
    const Result groups = answer_of(plain);
    std::vector<Row> centers;
    for (const std::int64_t label : groups.labels)
      centers.push_back(label < 0 ? -1 : groups.centers[label] - trial.conditions.tuning.first_row);
    expect_row_case(trial, [&](const Result& result) { judge_groups(trial, centers, result); });
  }
}

TEST(Catalog, AddsTheMassesOfACrowd) {
  RowCase trial = catalog_case(on_a_line(std::vector<double>(600, 2.0)), 5);
  trial.conditions.tuning.splitter_samples = 32;
  trial.scene.first.coordinates[7] = 6;
  for (int row = 0; row < 600; ++row) trial.scene.first.water.push_back(row == 7 ? 179693 : row);
  expect_row_case(trial, [](const Result& result) {
    EXPECT_THAT(result.masses, testing::ElementsAre(2 * 179693));
    EXPECT_THAT(result.centroids, testing::ElementsAre(4));
  });
}

TEST(Catalog, FindsCentroidsAcrossSeams) {
  EXPECT_THAT(answer_of(catalog_case(on_a_circle(8, {0.25, 7.25}), 1)).centroids, testing::ElementsAre(7.75));
  const auto on_the_globe = [](std::vector<double> degrees) {
    return answer_of(catalog_case(in_the_plane(std::move(degrees), {.latlon = true}), 30000)).centroids;
  };
  EXPECT_THAT(on_the_globe({0, 170, 0, -160}), testing::Pointwise(testing::DoubleNear(1e-12), {0.0, -175.0}));
  EXPECT_THAT(on_the_globe({10, 20, -10, -160}), testing::Each(testing::IsNan()));
}

TEST(Catalog, UnwrapsLinkedGroupsAtTheirGap) {
  const auto centroids = [](std::vector<double> places, double radius) {
    return answer_of(catalog_case(on_a_circle(10, std::move(places)), radius)).centroids;
  };
  EXPECT_THAT(centroids({1, 2, 3, 4, 5, 6, 7, 8}, 1), testing::ElementsAre(4.5));
  EXPECT_THAT(centroids({3, 2, 1, 0, 9, 8, 7, 6}, 1), testing::ElementsAre(9.5));
  EXPECT_THAT(centroids({0, 2, 4, 6, 8}, 2), testing::ElementsAre(testing::IsNan()));
  std::vector<double> many(900);
  for (std::size_t at = 0; at < many.size(); ++at)
    many[at] = std::fmod(5 + static_cast<double>(at) / 128, 10);
  EXPECT_THAT(centroids(many, 2), testing::ElementsAre(5 + 899.0 / 256));
}

TEST(Catalog, PutsCentroidsIntoTheBox) {
  const auto centroids = [](std::vector<double> places, std::vector<double> origin) {
    RowCase trial = catalog_case(on_a_circle(20, std::move(places)), 2);
    trial.scene.geometry.origin = std::move(origin);
    return answer_of(trial).centroids;
  };
  EXPECT_THAT(centroids({-3, -2, 9, -9.5, -0.1 + 4}, {}), testing::ElementsAre(-2.5, 9.75, -0.1 + 4));
  EXPECT_THAT(centroids({101, 102, 110.1}, {}), testing::ElementsAre(101.5, 110.1));
  EXPECT_THAT(centroids({-0.5, -0.25, 15}, {}), testing::ElementsAre(19.625, 15));
  EXPECT_THAT(centroids({1, 2}, {5}), testing::ElementsAre(21.5));
}

TEST(Catalog, RefusesBadMasses) {
  for (const double mass : {-1.0, infinity, std::nan("")}) {
    RowCase trial = catalog_case(on_a_line({0, 1, 2}), 1);
    trial.scene.first.water = {1, 1, mass};
    expect_refusal(trial, Status::bad_input, "row 2 has the mass");
  }
}

TEST(LinkingLength, CountsMeanSpacingsByWeight) {
  RowCase trial = catalog_case(in_the_plane({0, 0, 1, 0, 2.5, 0}, {.periodic = {8, 4}}), 0);
  trial.scene.first.weights = {1, 2, 5};
  trial.question.linking_length = 0.5;
  expect_row_case(trial, [](const Result& result) {
    EXPECT_EQ(result.value, 1);
    EXPECT_THAT(result.labels, testing::ElementsAre(0, 0, 1));
  });
  trial.scene.geometry.periodic = {0x1p600, 0x1p599};
  EXPECT_EQ(answer_of(trial).value, 0x1p597);
  trial.scene.geometry.periodic = {8, 0};
  expect_refusal(trial, Status::bad_input, "periodic on every axis");
}

}  // namespace netprune::test
