// Results made by hand on a line: sound ones that no job would return, and wrong ones whose parts all agree.
#include "jobs/common/parts.hpp"
#include "tests/jobs/verify/recheck.hpp"

namespace netprune::test {
namespace {

/// Rows 6 and 7 coincide, and row 8 is dropped.
Trial on_line(const Question& question) {
  PointSet set{.coordinates = {0, 1, 3, 7, 20, 21, 25, 25, infinity},
               .colors = {1, 1, 2, 1, 1, 1, 2, 1, 3},
               .dropped = {0, 0, 0, 0, 0, 0, 0, 0, 1}};
  return {{"line", std::move(set)}, question};
}

Trial on_two_lines(const Question& question) {
  Trial trial = on_line(question);
  trial.scene.second = PointSet{.coordinates = {2, 40}};
  return trial;
}

/// The groups in which the eight rows in use have these centres.
Result grouped(double value, const std::vector<Row>& center_of) {
  Result result = exactly(value);
  result.has_groups = true;
  for (Row row = 0; row < std::ssize(center_of); ++row) {
    const Weight size = std::ranges::count(center_of, row);
    if (size == 0) continue;
    result.centers.push_back(row);
    result.sizes.push_back(size);
    result.center_points.push_back(on_line({}).scene.first.coordinates[row]);
  }
  for (const Row center : center_of)
    result.labels.push_back(std::ranges::find(result.centers, center) - result.centers.begin());
  result.labels.push_back(-1);
  result.count = std::ssize(result.centers);
  result.largest_size = std::ranges::max(result.sizes);
  return result;
}

Result masked(double value, const std::vector<Row>& rows) {
  Result result = exactly(value);
  result.has_mask = true;
  result.mask.resize(9);
  for (const Row row : rows) result.mask[row] = 1;
  return result;
}

template <class Part, class Value = Part>
Result with(Result result, Part Result::*part, Value value) {
  result.*part = std::move(value);
  return result;
}

Result witnessed(Result result, Row one, Row other) {
  result.witness_rows = {one, other};
  return result;
}

Result pair_at(double value, Row one, Row other) { return witnessed(exactly(value), one, other); }

Result between(double lower, double upper) { return with(exactly(upper), &Result::lower, lower); }

Result certified(Result result, double lower, std::vector<Row> certificate) {
  result.lower = lower;
  result.has_certificate = true;
  result.certificate = std::move(certificate);
  return result;
}

}  // namespace

TEST(Forged, Groups) {
  const Trial trial = on_line({.job = Job::net, .radius = 5});
  const Result sound = grouped(4, {2, 2, 2, 2, 5, 5, 5, 5});
  expect_sound(trial, sound);
  expect_fault(trial, with(sound, &Result::sizes, {3, 5}), "row 2 has the size 4, not 3");
  expect_fault(trial, with(sound, &Result::center_points, {3, 22}), "row 5 has the coordinate 22");
  expect_fault(trial, with(sound, &Result::centers, {5, 2}), "row 2 follows row 5");
  expect_fault(trial, with(sound, &Result::centers, {2, 2}), "row 2 follows row 2");
  expect_fault(trial, with(sound, &Result::centers, {2, 8}), "row 8, which was dropped");
  expect_fault(trial, with(sound, &Result::labels, {0, 0, 0, 0, 1, 1, 1, 1, 1}), "row 8 was dropped");
  expect_fault(trial, with(sound, &Result::labels, {0, 0, 0, -1, 1, 1, 1, 1, -1}), "row 3 has the label -1");
  expect_fault(trial, with(sound, &Result::labels, {0, 0, 1, 0, 1, 0, 1, 1, -1}), "row 2 is centre 0");
}

TEST(Forged, Net) {
  const Trial trial = on_line({.job = Job::net, .radius = 5});
  expect_sound(trial, grouped(3, {0, 0, 0, 3, 4, 4, 7, 7}));
  expect_fault(trial, grouped(3, {0, 0, 0, 3, 5, 5, 6, 6}), "two centres are less than 5 apart");
  expect_fault(trial, grouped(3, {0, 0, 0, 3, 4, 4, 6, 7}), "at the same location");
  expect_fault(trial, grouped(4, {0, 0, 3, 3, 4, 4, 6, 6}), "row 2 is 4 from the centre of its label, but 3");
  expect_fault(trial, grouped(5, {2, 2, 2, 2, 4, 4, 4, 4}), "less than 5");
  expect_fault(trial, grouped(4, {2, 2, 2, 2, 4, 4, 4, 4}), "centre is 5, but value is 4");
}

TEST(Forged, KCenter) {
  const Trial trial = on_line({.job = Job::k_center, .k = 2});
  const Result cover = grouped(4, {2, 2, 2, 2, 5, 5, 5, 5});
  expect_sound(trial, certified(cover, 3.5, {0, 3, 7}));
  expect_fault(trial, certified(cover, next_up(3.5), {0, 3, 7}), "certificate are less than");
  expect_fault(trial, certified(cover, 3.5, {0, 6, 7}), "at the same location");
  expect_fault(trial, certified(cover, 3.5, {0, 0, 7}), "at the same location");
  expect_fault(trial, certified(cover, 3.5, {0, 7}), "2 rows, not 3");
  expect_fault(trial, certified(cover, 1.5, {0, 3, 7}), "promises upper <= 2 lower");
  expect_fault(trial, certified(grouped(4, {0, 0, 0, 3, 5, 5, 5, 5}), 2, {0, 3, 4, 6}), "count is 3, not 2");
  expect_fault(trial, grouped(0, {2, 2, 2, 2, 5, 5, 5, 5}), "but value is 0");
}

TEST(Forged, Isolated) {
  const Trial trial = on_line({.job = Job::isolated, .radius = 2});
  const auto isolated = [](double value, const std::vector<Row>& rows) {
    return with(masked(value, rows), &Result::count, std::ssize(rows));
  };
  expect_sound(trial, isolated(2, {2, 3}));
  expect_fault(trial, isolated(2, {3}), "0 for row 2, which is isolated");
  expect_fault(trial, isolated(2, {2, 3, 6, 7}), "1 for row 6, which is not isolated");
  expect_fault(trial, isolated(2, {2, 3, 8}), "1 for row 8");
  expect_fault(trial, isolated(4, {3}), "the radius is 2");
}

TEST(Forged, Components) {
  const Trial trial = on_line({.job = Job::components, .radius = 2});
  expect_sound(trial, grouped(2, {0, 0, 0, 3, 4, 4, 6, 6}));
  expect_fault(trial, grouped(2, {0, 0, 2, 3, 4, 4, 6, 6}), "row 2 has the centre 2");
  expect_fault(trial, grouped(2, {0, 0, 0, 0, 4, 4, 6, 6}), "row 3 has the centre 0");
  expect_fault(trial, grouped(2, {1, 1, 1, 3, 4, 4, 6, 6}), "least row of its component is 0");
}

TEST(Forged, NeighbourDistances) {
  const Trial closest = on_line({.job = Job::closest_pair});
  expect_sound(closest, pair_at(0, 7, 6));
  expect_fault(closest, pair_at(1, 0, 1), "lower is too large");
  expect_fault(closest, pair_at(0, 6, 6), "with itself");
  expect_fault(closest, pair_at(0, 0, 1), "are 1 apart, not 0");
  expect_fault(closest, pair_at(0, 8, 8), "dropped");

  const Trial nonzero = on_line({.job = Job::closest_pair, .nonzero = true});
  expect_sound(nonzero, pair_at(1, 4, 5));
  expect_fault(nonzero, pair_at(0, 6, 7), "upper is too small");
  expect_fault(nonzero, pair_at(2, 1, 2), "lower is too large");

  expect_sound(on_line({.job = Job::farthest_nn}), pair_at(4, 3, 2));
  expect_fault(on_line({.job = Job::farthest_nn}), pair_at(2, 2, 1), "upper is too small");

  // The distances to the second neighbours are 2, 3, 3, 4, 4, 4, 5 and 6.
  const Trial second = on_line({.job = Job::nn_distance, .position = smallest(7), .m = 2});
  expect_sound(second, pair_at(5, 4, 6));
  expect_fault(second, pair_at(4, 5, 6), "upper is too small");
  expect_fault(second, pair_at(6, 3, 1), "lower is too large");
  expect_fault(on_line({.job = Job::nn_distance, .m = 8}), pair_at(25, 0, 7), "neighbour number 8");
  expect_fault(on_line({.job = Job::nn_distance, .position = smallest(9)}), pair_at(4, 3, 2),
               "past the last");
}

TEST(Forged, Hausdorff) {
  // From the line to the two points: 1, 1, 2, 5, 15, 15, 18 and 19. Back: 1 and 15.
  const Trial lower_half = on_two_lines({.job = Job::hausdorff, .position = percent(51)});
  expect_sound(lower_half, pair_at(15, 6, 1));
  expect_fault(lower_half, pair_at(15, 1, 6), "has rows 0 to 1");
  expect_fault(lower_half, pair_at(19, 5, 1), "lower is too large");

  Trial swapped = on_two_lines({.job = Job::hausdorff, .directed = true});
  std::swap(swapped.scene.first, *swapped.scene.second);
  expect_sound(swapped, pair_at(15, 1, 6));
  swapped.question.directed = false;
  expect_fault(swapped, pair_at(15, 1, 6), "upper is too small");
}

TEST(Forged, PairDistances) {
  // The pair distances begin 0, 1, 1, 2, 3, 4.
  const Trial fourth = on_line({.job = Job::kth_distance, .position = smallest(4)});
  expect_sound(fourth, pair_at(2, 1, 2));
  expect_fault(fourth, pair_at(1, 0, 1), "upper is too small");
  expect_fault(fourth, pair_at(3, 0, 2), "lower is too large");
  expect_sound(on_two_lines(fourth.question), pair_at(5, 3, 0));
  expect_fault(on_two_lines(fourth.question), pair_at(2, 0, 0), "upper is too small");

  const Trial roughly = on_line({.job = Job::kth_distance, .position = smallest(4), .eps = 0.5});
  expect_sound(roughly, between(2, 3));
  expect_sound(roughly, between(1.5, 2));
  expect_fault(roughly, between(next_up(2), 3), "lower is too large");
  expect_fault(roughly, between(1.5, next_down(2)), "upper is too small");
  expect_fault(roughly, between(1.5, 3), "promises upper <= 1.5 lower");
}

TEST(Forged, SamplingExcusesOnlyALongCountThatMayBeSampled) {
  Trial trial = on_line({.job = Job::kth_distance, .position = smallest(4), .eps = 0.5});
  const Result sampled = with(between(5, 6), &Result::failure_probability, 1e-12);
  expect_fault(trial, sampled, "lower is too large");
  trial.conditions.tuning.exact_pairs = 0;
  EXPECT_THAT(recheck(trial, sampled).unchecked, testing::ElementsAre(testing::HasSubstr("sampled")));
  expect_fault(trial, with(sampled, &Result::failure_probability, 1e-3), "failure_probability");
  trial.question.certain = true;
  expect_fault(trial, sampled, "failure_probability");
}

TEST(Forged, MstEdge) {
  // The edges are 0, 1, 1, 2, 4, 4 and 13.
  const Trial trial = on_line({.job = Job::mst_edge, .position = smallest(4)});
  expect_sound(trial, witnessed(grouped(2, {0, 0, 0, 3, 4, 4, 6, 6}), 1, 2));
  expect_fault(trial, witnessed(grouped(2, {0, 0, 2, 3, 4, 4, 6, 6}), 1, 2), "row 2 has the centre 2");
  expect_fault(trial, witnessed(grouped(1, {0, 0, 2, 3, 4, 4, 6, 6}), 0, 1), "upper is too small");
  expect_fault(trial, witnessed(grouped(3, {0, 0, 0, 3, 4, 4, 6, 6}), 0, 2), "lower is too large");

  Trial ties = on_line({.job = Job::mst_edge, .position = largest(1)});
  ties.scene.first.coordinates = {0, 1, 2, 3, 4, 5, 6, 9, 0};
  const Result whole = grouped(3, {0, 0, 0, 0, 0, 0, 0, 0});
  expect_sound(ties, witnessed(whole, 6, 7));
  expect_fault(ties, witnessed(whole, 0, 3), "no edge of the tree");
}

TEST(Forged, ConnectAny) {
  const Trial trial = on_line({.job = Job::connect_any, .family = count_at_least(4)});
  expect_sound(trial, masked(4, {0, 1, 2, 3}));
  expect_sound(trial, masked(4, {4, 5, 6, 7}));
  expect_fault(trial, masked(4, {0, 1, 2, 3, 4, 5, 6, 7}), "1 for row 4");
  expect_fault(trial, masked(4, {4, 5, 6}), "0 for row 7");
  expect_fault(trial, masked(4, {8}), "1 for row 8");
  expect_fault(trial, masked(4, {}), "no row");
  expect_fault(trial, masked(2, {0, 1, 2}), "upper is too small");
  expect_fault(trial, masked(13, {0, 1, 2, 3, 4, 5, 6, 7}), "lower is too large");
  expect_fault(on_line({.job = Job::connect_any, .family = count_at_least(3)}), masked(2, {4, 5}),
               "fails the requirement");
}

TEST(Forged, ConnectAll) {
  const Trial trial = on_line({.job = Job::connect_all, .family = colors_at_least(2)});
  expect_sound(trial, grouped(4, {0, 0, 0, 0, 4, 4, 4, 4}));
  expect_fault(trial, grouped(4, {0, 0, 0, 0, 0, 0, 0, 0}), "row 4 has the centre 0");
  expect_fault(trial, grouped(2, {0, 0, 0, 3, 4, 4, 6, 6}), "upper is too small");
  expect_fault(trial, grouped(13, {0, 0, 0, 0, 0, 0, 0, 0}), "lower is too large");
}

TEST(Forged, SmallestBall) {
  const Trial trial = on_line({.job = Job::smallest_ball, .family = count_at_least(3)});
  const auto ball = [](double center, double radius, const std::vector<Row>& rows) {
    return with(masked(radius, rows), &Result::witness_center, {center});
  };
  expect_sound(trial, ball(1.5, 1.5, {0, 1, 2}));
  expect_fault(trial, ball(0.5, 0.5, {0, 1}), "fail the requirement");
  expect_fault(trial, ball(0.5, 0.5, {0, 1, 2}), "1 for row 2");
  expect_fault(trial, ball(0.5, 0.5, {0, 1, 8}), "dropped row 8");
  expect_fault(trial, ball(3, 4, {0, 1, 2}), "0 for row 3");
  expect_fault(trial, ball(1.5, 2, {0, 1, 2}), "farthest row is 1.5");
  expect_fault(trial, ball(1e308, 2, {}), "no row");
  expect_fault(trial, with(ball(1.5, 1.5, {0, 1, 2}), &Result::lower, 1.0), "promises");
}

TEST(Forged, Cluster) {
  const Trial trial = on_line({.job = Job::cluster, .family = colors_at_least(2)});
  expect_sound(trial, grouped(4, {2, 2, 2, 2, 5, 5, 5, 5}));
  expect_fault(trial, grouped(4, {2, 2, 2, 2, 4, 4, 6, 6}), "around row 4 fails");
  expect_fault(trial, grouped(3, {2, 2, 2, 2, 5, 5, 5, 5}), "centre is 4, but value is 3");
  expect_fault(trial, with(grouped(4, {2, 2, 2, 2, 5, 5, 5, 5}), &Result::lower, 0.9), "promises");
  // Coincident rows may part, and each then counts for its own cluster alone.
  const Result parted = grouped(5, {2, 2, 2, 2, 6, 7, 6, 7});
  expect_sound(on_line({.job = Job::cluster, .family = count_at_least(2)}), parted);
  expect_fault(trial, parted, "around row 7 fails");
}

TEST(Forged, RanksThatWereGivenDifferentResults) {
  if (rank_count() == 1) GTEST_SKIP() << "It takes two ranks.";
  expect_fault(on_line({.job = Job::closest_pair}), my_rank() == 0 ? pair_at(0, 6, 7) : exactly(0),
               "different");
}

}  // namespace netprune::test
