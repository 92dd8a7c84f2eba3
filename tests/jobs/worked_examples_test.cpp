// Small inputs on which a plausible version of some step goes wrong, each with its optimum worked out.
#include "tests/support/expect.hpp"

namespace netprune::test {
namespace {

Question kth_pair(Count k) { return {.job = Job::kth_distance, .position = smallest(k)}; }
Question kth_neighbor(Count k, Weight m = 1) {
  return {.job = Job::nn_distance, .position = smallest(k), .m = m};
}
Question with_count(Job job, Weight least) { return {.job = job, .family = count_at_least(least)}; }

}  // namespace

TEST(Pruning, TakesAFarLocationsOwnPairsOffTheRank) {
  expect_optimum(on_a_line({0, 1, 9, 9}), kth_pair(2), 1);
  expect_optimum(on_a_line({0, 1, 9}, {1, 1, 2}), kth_pair(2), 1);
}

TEST(Pruning, TakesCopiesThatAreEachOthersNeighboursOffTheRank) {
  expect_optimum(on_a_line({0, 1, 9, 9}), kth_neighbor(3), 1);
  expect_optimum(on_a_line({0, 1, 9}, {1, 1, 2}), kth_neighbor(3), 1);
}

TEST(Pruning, KnowsThatOnePointOfTheOtherSetIsANeighbour) {
  expect_optimum(on_two_lines({0, 9}, {1, 9}), kth_pair(2), 1);
  expect_optimum(on_two_lines({0, 9}, {1, 9}), kth_neighbor(2), 1);
}

TEST(Witness, OfZeroBetweenTwoSetsCountsEachSetsRowsFromZero) {
  expect_optimum(on_two_lines({9, 0}, {1, 2, 3, 9}), kth_pair(1), 0);
}

TEST(Pruning, CountsTreeEdgesFromEitherEnd) {
  const Scene scene = on_a_line({0, 1, 3, 20}, {1, 1, 1, 2});
  expect_optimum(scene, {.job = Job::mst_edge, .position = largest(2)}, 2);
  expect_optimum(scene, {.job = Job::mst_edge, .position = smallest(2)}, 1);
}

TEST(Pruning, SparesAPairAtExactlyTheOptimum) {
  expect_optimum(on_a_line({0, 1}), with_count(Job::connect_all, 2), 1);
  expect_optimum(on_a_line({0, 1}), kth_neighbor(2), 1);
  expect_optimum(on_two_lines({0}, {1}), {.job = Job::hausdorff}, 1);
}

TEST(Pruning, SparesATieThatOnlyRoundingMakes) {
  expect_optimum(on_two_lines({-5}, {-1e-20}), {.job = Job::hausdorff, .eps = 1}, 5);
}

TEST(Pruning, GoesByABallsDiameter) {
  expect_optimum(on_a_line({0, 1}), with_count(Job::smallest_ball, 2), 0.5);
}

TEST(Pruning, ComesAfterTheTestForZero) {
  expect_optimum(on_a_line({0, 0, 10, 11}), with_count(Job::connect_any, 2), 0);
}

TEST(Netting, ComesAfterTheTestForNoAnswer) {
  for (const Job job : jobs_from(Job::smallest_ball))
    expect_error({on_a_line({0, 1}), with_count(job, 3)}, Status::no_answer);
}

TEST(Netting, LeavesNoDriftInTheAnswer) {
  expect_optimum(on_a_line({0, 1, 100, 200}), kth_pair(2), 99);
  expect_optimum(on_a_line({0, 1, 100}), {.job = Job::closest_pair}, 1);
}

TEST(Refinement, KeepsItsPromiseAtAnyEps) {
  expect_optimum(on_a_line({0, 1, 100, 200}),
                 {.job = Job::kth_distance, .position = smallest(2), .eps = 11.2, .certain = true}, 99);
}

TEST(Refinement, FindsAnOptimumJustPastOnePlusAThirdOfEps) {
  expect_optimum(on_a_line({0, 1, 2.105}), {.job = Job::connect_any, .family = count_at_least(3), .eps = 0.3},
                 1.105);
}

TEST(Refinement, ReachesOnePercentInThreeDimensionsWithoutAGrid) {
  Dice dice(1);
  const Scene scene{"uniform", draw_points(Shape::uniform, 300, 3, dice)};
  expect_right({scene, {.job = Job::kth_distance, .position = percent(50), .eps = 0.01, .certain = true}});
  expect_right({scene, {.job = Job::smallest_ball, .family = count_at_least(10), .eps = 0.01}});
}

TEST(NeighbourRanks, CountPointsAndNotPairs) {
  expect_optimum(on_a_line({0, 1, 100}), kth_neighbor(2), 1);
  expect_optimum(on_a_line({0, 1, 2, 3, 100, 200, 300, 400}), kth_neighbor(6), 100);
}

TEST(NeighbourRanks, RunFromOneToTheNumberOfPoints) {
  expect_optimum(on_a_line({0, 1, 3}), kth_neighbor(2), 1);
  expect_optimum(on_a_line({0, 1, 3}), kth_neighbor(3), 2);
}

TEST(NeighbourRanks, FindANeighbourInAnotherGridComponent) {
  expect_optimum(on_a_line({-52, 55, 170}), kth_neighbor(2), 107);
}

TEST(NeighbourRanks, ReadAQuantileAsAnExactDecimal) {
  Scene squares = on_a_line({});
  for (int i = 0; i < 100; ++i) squares.first.coordinates.push_back(i * i);
  expect_optimum(squares, {.job = Job::nn_distance, .position = percent(7)}, 11);
}

TEST(Hausdorff, TakesEachDirectionsOwnQuantile) {
  const Scene scene = on_two_lines({0, 1, 2, 3, 4}, {0, 54, 64});
  expect_optimum(scene, {.job = Job::hausdorff, .position = percent(50)}, 50);
  expect_optimum(scene, {.job = Job::hausdorff, .position = percent(50), .directed = true}, 2);
}

TEST(TreeEdges, TiesSkipSomeNumbersOfComponents) {
  expect_optimum(on_a_line({0, 1, 2}), {.job = Job::mst_edge, .position = largest(2)}, 1);
}

TEST(Clusters, SurviveATieAtFourTimesTheOptimum) {
  expect_optimum(on_a_line({0, 1, 2, 4, 5, 6}), with_count(Job::cluster, 3), 1);
}

TEST(Clusters, SurviveAWiderNetThatFails) {
  expect_optimum(in_the_plane({0, 0, 1, 0, 4, 0, 5, 3, 5, -3}), with_count(Job::cluster, 2), std::sqrt(10));
}

// The repeated point at 0.79 is far from all others. It serves itself, and must not raise the lower bound.
TEST(Clusters, OfTwoCountALoneRepeatedPointAsServed) {
  Trial trial{
      on_a_line({0, 0.79326260017968875, 0.31396375222522577, 0.17116051507035757, 0.13736606314295718,
                 0.5559548664462144, 0.4558004318638129, 0.020406127777558347, 0.1055275039225125},
                {1, 4, 1, 1, 1, 30, 30, 4, 2}),
      {.job = Job::cluster, .family = count_at_least(2), .eps = 1}};
  trial.scene.geometry.periodic = {1};
  trial.conditions.options = {.seed = 945472, .pivot = Pivot::random};
  EXPECT_LE(expect_right(trial).result.lower, 0.4558004318638129 - 0.31396375222522577);
}

TEST(Clusters, MayPartEqualRowsButNeverSplitOne) {
  expect_optimum(on_a_line({0, 10, 20, 21, 30, 40}), with_count(Job::cluster, 3), 10);
  expect_optimum(on_a_line({0, 10, 20, 20, 30, 40}), with_count(Job::cluster, 3), 10);
  expect_optimum(on_a_line({0, 10, 20, 30, 40}, {1, 1, 2, 1, 1}), with_count(Job::cluster, 3), 20);
}

TEST(KCenter, SurvivesAWiderNetWithMorePoints) {
  const Scene scene = in_the_plane({0, 0, 4, 0, 5, 3, 5, -3});
  for (const std::int64_t k : {2, 3}) expect_optimum(scene, {.job = Job::k_center, .k = k}, std::sqrt(10));
  for (const double radius : {4, 5}) expect_right({scene, {.job = Job::net, .radius = radius}});
}

TEST(KCenter, KeepsItsFactorWhereFarthestFirstReachesIt) {
  expect_optimum(on_a_line({0, 1, 2}), {.job = Job::k_center, .k = 1, .polish = 0}, 1);
}

TEST(Pivots, MakeProgressWhenEveryPointIsDoubled) {
  expect_optimum(on_a_line({0, 0, 1, 1, 10, 10, 30, 30, 70, 70}), {.job = Job::closest_pair, .nonzero = true},
                 1);
}

TEST(Pivots, MakeProgressWhenTheMedianIsTied) {
  expect_optimum(on_a_line({0, 1, 10, 12, 20, 22}), {.job = Job::closest_pair}, 1);
}

TEST(Rounding, BothZerosAreOneLocation) {
  const Scene scene = on_a_line({-0.0, 3, 0.0});
  expect_optimum(scene, {.job = Job::closest_pair, .nonzero = true}, 3);
  expect_count(scene, {.job = Job::k_center, .k = 3}, 2);
  expect_count(scene, {.job = Job::components, .radius = 0}, 2);
}

TEST(Rounding, AReportedDistanceSelectsItsOwnPair) {
  // Squaring gives more than 2 for the first root, and less than 13 for the second.
  for (const auto& [x, y] : {std::pair{1.0, 1.0}, std::pair{2.0, 3.0}}) {
    const Scene scene = in_the_plane({0, 0, x, y});
    const double root = std::sqrt(x * x + y * y);
    expect_optimum(scene, {.job = Job::closest_pair}, root);
    expect_count(scene, {.job = Job::components, .radius = root}, 1);
    expect_count(scene, {.job = Job::components, .radius = next_down(root)}, 2);
    for (const Job job : {Job::net, Job::isolated}) {
      expect_count(scene, {.job = job, .radius = root}, 2);
      expect_count(scene, {.job = job, .radius = next_up(root)}, job == Job::net ? 1 : 0);
    }
  }
}

TEST(Rounding, SquaresNeitherVanishNorOverflow) {
  for (const double unit : {1e-200, 1e200})
    expect_optimum(on_a_line({0, unit, 3 * unit}), {.job = Job::closest_pair}, unit);
}

TEST(Rounding, CellNumbersDoNotOverflow) {
  expect_optimum(on_a_line({0, 1e-20, 1}), {.job = Job::closest_pair}, 1e-20);
}

TEST(Rounding, ARadiusOfATenthJoinsWhatItShould) {
  // 1 - 0.9 rounds to just under 0.1, and 1.1 - 1 to just over.
  expect_count(on_a_line({0, 0.1, 0.9, 1, 1.1}), {.job = Job::components, .radius = 0.1}, 3);
}

TEST(PeriodicBox, FindsNeighboursAcrossTheSeam) {
  const Scene scene = on_a_circle(1, {0.01, 0.45, 0.89});
  expect_optimum(scene, {.job = Job::closest_pair}, 0.12);
  expect_count(scene, {.job = Job::isolated, .radius = 0.3}, 1);
}

TEST(PeriodicBox, CountsEachPairOnce) {
  Dice dice(1);
  const Scene torus{"lattice", draw_points(Shape::lattice, 64, 3, dice), {}, {.periodic = {4}}};
  expect_optimum(torus, kth_pair(192), 1);
  expect_optimum(torus, kth_pair(193), std::sqrt(2));
  expect_optimum(torus, kth_pair(2016), std::sqrt(12));
}

TEST(PeriodicBox, WrapsATinyNegativeNumberToZero) {
  expect_count(on_a_circle(1, {-1e-20, 0.5, 0, 1}), {.job = Job::k_center, .k = 4}, 2);
}

TEST(PeriodicBox, FitsABallWiderThanHalfOfIt) {
  expect_optimum(on_a_circle(12, {0, 5, 7}), with_count(Job::smallest_ball, 3), 3.5);
}

TEST(Sphere, KnowsAPlaceUnderAllItsNames) {
  const Scene scene = in_the_plane({90, 0, 90, 77, -90, 10, -90, -130, 12, 180, 12, -180}, {.latlon = true});
  expect_count(scene, {.job = Job::k_center, .k = 6}, 3);
}

TEST(Sphere, MeasuresAcrossTheDateLineAndToTheAntipode) {
  const Scene scene = in_the_plane({90, 20, -90, -160, 0, 179.5, 0, -179.5},
                                   {.latlon = true, .sphere_radius = 180 / std::acos(-1.0)});
  expect_optimum(scene, kth_pair(1), 1);
  expect_optimum(scene, kth_pair(6), 180);
}

}  // namespace netprune::test
