// The curve, the cell tree and its kernels, against the scalar distance function.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <map>

#include "core/base/hash.hpp"
#include "core/base/radix_sort.hpp"
#include "core/base/tuning.hpp"
#include "core/geometry/curve.hpp"
#include "core/tree/tree.hpp"

namespace netprune {
namespace {

std::vector<double> unit_cube(std::size_t count, std::size_t dim, std::uint64_t seed) {
  std::vector<double> points(count * dim);
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = unit_interval(draw(seed, i));
  return points;
}

void expect_tree_of(const std::vector<double>& points, std::size_t dim) {
  std::map<std::vector<double>, std::pair<Row, Weight>> expected;
  for (std::size_t row = 0; row < points.size() / dim; ++row) {
    const std::vector point(&points[row * dim], &points[row * dim] + dim);
    ++expected.try_emplace(point, row, 0).first->second.second;
  }
  const Tree tree = make_tree({Space(static_cast<int>(dim))}, points);
  ASSERT_EQ(tree.size(), expected.size());
  for (Index i = 0; i < tree.size(); ++i) {
    std::vector<double> point(dim);
    tree.copy_point(i, point.data());
    ASSERT_EQ(std::pair(tree.row(i), tree.weight(i)), expected.at(point));
  }
  for (Index id = 0; id < tree.nodes().size(); ++id) {
    const Node& node = tree.node(id);
    ASSERT_EQ(tree.row(node.leader), *std::min_element(tree.rows() + node.begin, tree.rows() + node.end));
    for (std::size_t axis = 0; axis < dim; ++axis) {
      const auto [low, high] = std::minmax_element(tree.axis(axis) + node.begin, tree.axis(axis) + node.end);
      ASSERT_EQ(std::pair(*low, *high), std::pair(tree.box(id).low[axis], tree.box(id).high[axis]));
    }
  }
}

void expect_scalar_bits(const Space& space, std::uint64_t seed) {
  const Tree leaf = make_tree({space}, unit_cube(61, space.dim(), seed));
  const Tree other = make_tree({space}, unit_cube(2, space.dim(), seed + 1));
  Point query;
  other.copy_point(0, query.data());
  std::array<double, max_lanes> distances2{};
  const Kernels& kernels = leaf.kernels();
  kernels.distances2(space, leaf.block(0), leaf.node(0).lanes(), query.data(), infinity, distances2.data());
  for (Index lane = 0; lane < leaf.size(); ++lane) {
    Point point;
    leaf.copy_point(lane, point.data());
    EXPECT_EQ(distances2[lane], space.distance2(point.data(), query.data()));
    const Box box{point.data(), point.data()};
    for (const auto& [kernel, distance2] :
         {std::pair(kernels.touch_within, space.min_distance2(box, other.box(0))),
          std::pair(kernels.cover_within, space.max_distance2(box, other.box(0)))}) {
      EXPECT_NE(kernel(space, leaf.block(0), lane_bit(lane), other.box(0), distance2), 0);
      EXPECT_EQ(kernel(space, leaf.block(0), lane_bit(lane), other.box(0), next_down(distance2)), 0);
    }
  }
}

}  // namespace

TEST(Tree, MergesEqualPointsUnderTightBoxes) {
  for (const std::size_t dim : {1, 2, 3, 11}) {
    std::vector<double> points = unit_cube(3000, dim, dim);
    expect_tree_of(points, dim);
    for (double& x : points) x = std::trunc(x * 9 - 4.5);  // A lattice with repeats, and zeros of both signs.
    expect_tree_of(points, dim);
    points.back() = 1e12;
    expect_tree_of(points, dim);
    points = unit_cube(3000, dim, dim);
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = std::ldexp(points[i] - 0.5, static_cast<int>(i / dim % 600) - 300);
    expect_tree_of(points, dim);
  }
}

TEST(Kernels, AgreeWithTheScalarCodeOnEveryInstructionSet) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    for (const int dim : {1, 2, 3, 7}) {
      expect_scalar_bits(Space(dim), dim);
      expect_scalar_bits(Space(dim, {.periodic = {1}}), dim);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(Curve, FindsTheWallJustBelowZero) {
  const std::array ends{-4.0, next_down(0)};
  EXPECT_EQ(coarsest_wall(1, {&ends[0], &ends[1]}).position, -2);
}

TEST(AscendingOrder, TakesValuesThatLeaveNoRoomForTheirPositions) {
  constexpr std::int64_t huge = std::numeric_limits<std::int64_t>::max();
  EXPECT_EQ(ascending_order(std::vector<std::int64_t>{7, 3, 9, 3}), (std::vector<Index>{1, 3, 0, 2}));
  EXPECT_EQ(ascending_order(std::vector<std::int64_t>{7, 3, huge, 3}), (std::vector<Index>{1, 3, 0, 2}));
}

}  // namespace netprune
