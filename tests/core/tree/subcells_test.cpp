// The sums over a cell's parts, against each point's distance to each part.
#include "core/tree/subcells.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <numeric>

#include "core/base/hash.hpp"

namespace netprune {
namespace {

Weight weight_near(const Tree& tree, Box part, double radius2) {
  Weight total = 0;
  for (Index i = 0; i < tree.size(); ++i) {
    Point point;
    tree.copy_point(i, point.data());
    if (tree.space().min_distance2({point.data(), point.data()}, part) <= radius2) total += tree.weight(i);
  }
  return total;
}

/// Checks every part of a cell at the edge of the unit cube, and returns all the sums.
std::vector<SmallSum> expect_tight_sums(const Space& space, double side, double radius) {
  const std::size_t dim = space.dim();
  std::vector<double> points(150 * dim);
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = unit_interval(draw(dim, i));
  const Tree tree = make_tree({space}, points);
  const double width = space.periodic() && radius > 0.1 ? 0.125 : 0.5;  // Else a point has two images near.
  const std::array low{0.0, 1 - width, 0.25};
  const std::array high{next_down(width), next_down(1), next_down(0.375)};
  const Subcells parts(space, {low.data(), high.data()}, side);
  std::vector<SmallSum> sums;
  EXPECT_TRUE(Subcells::can_weigh(space, {low.data(), high.data()}, side, radius * radius));
  parts.weigh(tree, radius * radius, Stencil(radius / side), 1, sums);
  const double ample = 1.001 * radius + side / 25;

  std::vector<SmallSum> one_part(sums.size(), 0);
  double volume = 0;
  for (std::size_t place = 0; place < sums.size(); ++place) {
    std::vector<double> corners;
    one_part[place] = 1;
    parts.append_heavy(one_part.data(), 1, corners);
    one_part[place] = 0;
    if (corners.empty()) continue;
    const Box part{corners.data(), corners.data() + dim};
    EXPECT_GE(sums[place], weight_near(tree, part, radius * radius));
    Point uncut;  // The last part on an axis counts as wide as the others.
    for (std::size_t axis = 0; axis < dim; ++axis) uncut[axis] = part.low[axis] + side;
    EXPECT_LE(sums[place], weight_near(tree, {part.low, uncut.data()}, ample * ample));
    volume +=
        std::transform_reduce(part.high, part.high + dim, part.low, 1.0, std::multiplies(), std::minus());
  }
  EXPECT_NEAR(volume, (std::array{width, width * width, width * width / 8}[dim - 1]), 1e-12);
  return sums;
}

}  // namespace

TEST(Subcells, WeighWhatIsInReachAlikeOnEveryInstructionSet) {
  for (const int dim : {1, 2, 3}) {
    for (const Space& space : {Space(dim), Space(dim, {.periodic = {1}})}) {
      for (const auto& [side, radius] : {std::pair(0.024, 0.1), std::pair(0.024, 0.4), std::pair(0.2, 0.1)}) {
        const std::vector<SmallSum> best = expect_tight_sums(space, side, radius);
        for (const auto target : hwy::SupportedAndGeneratedTargets()) {
          hwy::SetSupportedTargetsForTest(target);
          EXPECT_EQ(expect_tight_sums(space, side, radius), best) << hwy::TargetName(target);
        }
        hwy::SetSupportedTargetsForTest(0);
      }
    }
  }
}

TEST(Subcells, AreRefusedWithoutTheDigitsOrTheRoom) {
  const auto can_weigh = [](const Space& space, std::array<double, 2> ends, double radius) {
    return Subcells::can_weigh(space, {&ends[0], &ends[1]}, 0.01, radius * radius);
  };
  EXPECT_TRUE(can_weigh(Space(1), {-1e9, 0.5 - 1e9}, 0.3));
  EXPECT_FALSE(can_weigh(Space(1), {-1e13, 0.5 - 1e13}, 0.3));
  EXPECT_TRUE(can_weigh(Space(1, {.periodic = {1}}), {0, 0.5}, 0.2));
  EXPECT_FALSE(can_weigh(Space(1, {.periodic = {1}}), {0, 0.5}, 0.3));
}

TEST(Subcells, RoundWeightsUpToUnitsAndStopAtTheLargestSum) {
  const Tree tree = make_tree({Space(1)}, std::vector{0.25, 0.5}, {}, std::vector<Weight>{60'001, 70'000});
  const std::array ends{0.0, 1.0};
  const auto sum_in = [&](Weight unit) {
    std::vector<SmallSum> sums;
    Subcells(tree.space(), {&ends[0], &ends[1]}, 2).weigh(tree, 1, Stencil(0.5), unit, sums);
    return sums[0];
  };
  EXPECT_EQ(sum_in(1), largest_sum);
  EXPECT_EQ(sum_in(10), 13'001);
}

}  // namespace netprune
