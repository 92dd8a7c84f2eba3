// The cell tree, its two builders and their router, against plain loops.
#include <gtest/gtest.h>

#include <map>

#include "core/base/hash.hpp"
#include "core/geometry/curve.hpp"
#include "core/tree/bucket_store.hpp"
#include "core/tree/farthest_queue.hpp"
#include "core/tree/tree.hpp"

namespace netprune {
namespace {

std::vector<double> unit_cube(std::size_t count, std::size_t dim, std::uint64_t seed) {
  std::vector<double> points(count * dim);
  for (std::size_t i = 0; i < points.size(); ++i) points[i] = unit_interval(draw(seed, i));
  return points;
}

void expect_holds(const Tree& tree, const std::vector<double>& points, std::size_t dim) {
  std::map<std::vector<double>, std::pair<Row, Weight>> expected;
  for (std::size_t row = 0; row < points.size() / dim; ++row) {
    const std::vector point(&points[row * dim], &points[row * dim] + dim);
    ++expected.try_emplace(point, row, 0).first->second.second;
  }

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

/// Through a BucketStore with tiny buckets and blocks, which starts with too little room.
Tree scattered(const std::vector<double>& points, std::size_t dim) {
  const TreeContext context{Space(static_cast<int>(dim)), {.block_records = 3}};
  const Tree sample = make_tree(context, std::span(points).first(points.size() / dim / 10 * dim));
  std::vector<Index> all = sample.list(sample.all());
  std::vector<Cut> cuts;
  Index buckets = 0;
  cut_cell(
      sample, all, 0,
      [&](std::size_t, std::span<const Index> cell) {
        return cell.size() > 4 ? std::nullopt : std::optional(buckets++);
      },
      cuts);
  const Router router(cuts, sample);
  BucketStore store(context, router, 0, buckets, false, 0);
  std::vector<double> records;
  for (std::size_t row = 0; row < points.size() / dim; ++row) {
    records.insert(records.end(), &points[row * dim], &points[row * dim] + dim);
    records.push_back(std::bit_cast<double>(row));
  }
  std::vector<Index> found(points.size() / dim);
  router.route(records.data(), dim + 1, found.size(), found.data());
  store.add(records.data(), found);
  BuiltTree built = std::move(store).build();
  EXPECT_EQ(built.tree.size() + built.repeats.size(), points.size() / dim);
  EXPECT_TRUE(std::ranges::is_sorted(built.repeats, {}, &Repeat::location));
  return std::move(built.tree);
}

void expect_tree_of(const std::vector<double>& points, std::size_t dim) {
  expect_holds(make_tree({Space(static_cast<int>(dim))}, points), points, dim);
  expect_holds(scattered(points, dim), points, dim);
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

TEST(Router, AgreesWithItsWallsInsideAndOutsideTheTables) {
  for (const std::size_t dim : {1, 2, 3, 5, 11}) {
    // Clumps around zero need finer tables, and then walls. Some points lie on those, and some just before.
    const auto clumped = [&](std::size_t count, std::uint64_t seed) {
      std::vector<double> points = unit_cube(count, dim, seed);
      for (std::size_t i = 0; i < points.size(); ++i) {
        points[i] = std::ldexp(i % 5 < 2 ? std::floor(points[i] * 16) / 16 - 0.25 : points[i] - 0.25,
                               -static_cast<int>(i / dim % 8) * 3);
        if (i % 5 == 0 && points[i] != 0) points[i] = next_down(points[i]);
      }
      return points;
    };
    const Tree sample = make_tree({Space(static_cast<int>(dim))}, clumped(500, 1));
    std::vector<Index> all = sample.list(sample.all());
    std::vector<Cut> cuts;
    Index parts = 0;
    cut_cell(
        sample, all, 0,
        [&](std::size_t, std::span<const Index> cell) {
          return cell.size() > 3 ? std::nullopt : std::optional(parts++);
        },
        cuts);
    const Router with_table(cuts, sample);
    const Router walls_alone(cuts);
    std::vector<double> points = clumped(3000, 2);
    for (std::size_t i = 0; i < points.size(); i += 17) points[i] *= i % 2 == 0 ? 1e150 : 1e-100;
    std::vector<Index> found(3000);
    with_table.route(points.data(), dim, found.size(), found.data());
    for (std::size_t i = 0; i < found.size(); ++i)
      ASSERT_EQ(found[i], walls_alone.part_of({&points[i * dim], &points[i * dim]}));
  }
}

TEST(FarthestQueue, TakesTheWidestGapAndThenTheLeastRow) {
  std::vector<double> points = unit_cube(400, 2, 5);
  for (double& x : points) x = std::floor(x * 30);
  const Tree tree = make_tree({Space(2, {.periodic = {30, 0}}), {.leaf_points = 5}}, points);
  std::vector<double> gaps(tree.size(), infinity);
  FarthestQueue queue(tree, gaps);
  Point center;
  for (Index picks = 0; picks < tree.size(); ++picks, queue.add_center(center.data())) {
    tree.copy_point(queue.top(), center.data());
    const Index top = std::ranges::min(tree.list(tree.all()), {},
                                       [&](Index i) { return std::pair(-gaps[i], tree.row(i)); });
    ASSERT_EQ(std::pair(queue.top(), queue.farness(queue.top()).gap), std::pair(top, gaps[top]));
    for (Index i = 0; i < tree.size(); ++i)
      gaps[i] =
          std::min(gaps[i], tree.space().distance2(&points[2 * tree.row(i)], &points[2 * tree.row(top)]));
  }
}

TEST(Curve, FindsTheWallJustBelowZero) {
  const std::array ends{-4.0, next_down(0)};
  EXPECT_EQ(coarsest_wall(1, {&ends[0], &ends[1]}).position, -2);
}

}  // namespace netprune
