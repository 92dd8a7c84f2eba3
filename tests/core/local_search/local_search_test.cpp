#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <utility>

#include "core/base/hash.hpp"
#include "core/base/tuning.hpp"
#include "core/families/count_sketches.hpp"
#include "core/families/row_sketches.hpp"
#include "core/local_search/center_search.hpp"
#include "core/local_search/regroup.hpp"

namespace netprune {
namespace {

constexpr std::int64_t modest_work = 10'000'000;

std::vector<Space> search_spaces() {
  return {Space(1), Space(2), Space(7), Space(2, {.periodic = {80}}), Space(2, {.latlon = true})};
}

/// Coordinates are in [0, 80), which suits each of the spaces.
Tree scattered_tree(const Space& space, std::size_t size, std::uint64_t seed, const Tuning& tuning = {}) {
  std::vector<double> points(size * space.dim());
  for (std::size_t i = 0; i < size; ++i) {
    Point input;
    for (std::size_t axis = 0; axis < space.input_dim(); ++axis)
      input[axis] = 80 * unit_interval(draw(seed, i * max_dim + axis));
    space.embed(input.data(), &points[i * space.dim()]);
  }
  return make_tree({space, tuning}, points);
}

Tree integers_below(std::size_t size, const Geometry& geometry = {}) {
  std::vector<double> points(size);
  std::iota(points.begin(), points.end(), 0.0);
  return make_tree({Space(1, geometry)}, points);
}

double location_distance(const Tree& tree, Index a, Index b) {
  Point p;
  Point q;
  tree.copy_point(a, p.data());
  tree.copy_point(b, q.data());
  return tree.space().distance(tree.space().distance2(p.data(), q.data()));
}

std::vector<Index> first_locations(std::size_t count) {
  std::vector<Index> locations(count);
  std::iota(locations.begin(), locations.end(), 0);
  return locations;
}

double covering_radius(const Tree& tree, const std::vector<Index>& centers) {
  double radius = 0;
  for (Index location = 0; location < tree.size(); ++location) {
    double least = infinity;
    for (const Index center : centers) least = std::min(least, location_distance(tree, location, center));
    radius = std::max(radius, least);
  }
  return radius;
}

double least_radius_of_three(const Tree& tree) {
  double least = infinity;
  for (Index a = 0; a < tree.size(); ++a)
    for (Index b = 0; b < a; ++b)
      for (Index c = 0; c < b; ++c) least = std::min(least, covering_radius(tree, {a, b, c}));
  return least;
}

/// The largest radius, after checking that the clustering is valid.
double checked_radius(const Tree& tree, const Sketches& sketches, const std::vector<Index>& center_of) {
  std::map<Index, std::unique_ptr<Tally>> clusters;
  double radius = 0;
  for (Index location = 0; location < tree.size(); ++location) {
    auto& tally = clusters[center_of.at(location)];
    if (!tally) tally = sketches.tally();
    tally->add(sketches, location);
    radius = std::max(radius, location_distance(tree, location, center_of[location]));
  }
  for (const auto& [center, tally] : clusters) {
    EXPECT_EQ(center_of.at(center), center);
    EXPECT_TRUE(tally->meets()) << "centre " << center;
  }
  return radius;
}

/// Weights 1 to 3, five colours, and a column `a` in [0, 1).
std::shared_ptr<const Sketches> mixed_sketches(const std::string& text, std::size_t size) {
  std::vector<Weight> weights;
  std::vector<std::int64_t> colors;
  std::vector<double> a;
  for (std::size_t i = 0; i < size; ++i) {
    weights.push_back(static_cast<Weight>(1 + draw(1, i) % 3));
    colors.push_back(static_cast<std::int64_t>(draw(2, i) % 5));
    a.push_back(unit_interval(draw(3, i)));
  }
  const Points points{.coordinates = a, .dim = 1, .weights = weights, .colors = colors, .sums = {{"a", a}}};
  return row_sketches(Formula(text), points, 5);
}

std::shared_ptr<const Sketches> unit_sketches(Weight least, std::size_t size) {
  return count_sketches(least, std::vector<Weight>(size, 1));
}

/// Starts from a single cluster.
std::vector<Index> regrouped(const Tree& tree, const Sketches& sketches, double floor, std::int64_t work) {
  std::vector<Index> center_of(tree.size(), 0);
  regroup(tree, sketches, center_of, floor, work);
  return center_of;
}

/// The least radius over all ways to give each location a centre.
double least_cluster_radius(const Tree& tree, const Sketches& sketches) {
  std::vector<double> best(std::size_t{1} << tree.size(), infinity);
  std::vector<double> alone = best;
  best[0] = 0;
  for (Lanes set = 1; set < best.size(); ++set) {
    const auto tally = sketches.tally();
    for_each_lane(set, [&](Index member) { tally->add(sketches, member); });
    for_each_lane(tally->meets() ? set : 0, [&](Index center) {
      double radius = 0;
      for_each_lane(
          set, [&](Index member) { radius = std::max(radius, location_distance(tree, center, member)); });
      alone[set] = std::min(alone[set], radius);
    });
    for (Lanes part = set; part != 0; part = (part - 1) & set)
      best[set] = std::min(best[set], std::max(alone[part], best[set ^ part]));
  }
  return best.back();
}

TEST(CenterSearch, FindsTheOptimumOfSmallSets) {
  for (const Space& space : search_spaces()) {
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
      const Tree tree = scattered_tree(space, 24, seed);
      const auto centers = search_centers({tree}, {0, 1, 2}, default_center_search_work, seed);
      EXPECT_LE(covering_radius(tree, centers), 1.002 * least_radius_of_three(tree));
    }
  }
}

TEST(CenterSearch, GivesAsManyDistinctCentresAndIsNeverWorse) {
  for (const Space& space : search_spaces()) {
    const Tree tree = scattered_tree(space, 150, 5);
    for (const std::size_t k : {1, 2, 20, 100, 149, 150}) {
      for (const std::int64_t work : {0, 1, 3'000, 30'000, 1'000'000}) {
        const auto centers = search_centers({tree}, first_locations(k), work, 0);
        ASSERT_EQ(centers.size(), k);
        EXPECT_EQ(std::ranges::adjacent_find(centers, std::greater_equal{}), centers.end());
        EXPECT_LE(covering_radius(tree, centers), covering_radius(tree, first_locations(k)));
      }
    }
  }
}

TEST(CenterSearch, SpacesCentresEvenlyAroundARing) {
  const Tree ring = integers_below(210, {.periodic = {210}});
  EXPECT_EQ(covering_radius(ring, search_centers({ring}, first_locations(10), default_center_search_work, 0)),
            10);
}

TEST(CenterSearch, TakesEmptySetsAndSinglePoints) {
  EXPECT_TRUE(search_centers({Tree({Space(2)})}, {}, modest_work, 0).empty());
  EXPECT_EQ(search_centers({integers_below(1)}, {0}, modest_work, 0), std::vector<Index>{0});
}

TEST(Regroup, ComesCloseToTheOptimumOfSmallSets) {
  double ratios = 0;
  int cases = 0;
  for (const Space& space : search_spaces()) {
    for (const char* text : {"count >= 5", "colors >= 3", "sum(a) >= 1 or color(2) >= 3"}) {
      const Tree tree = scattered_tree(space, 11, static_cast<std::uint64_t>(cases++));
      const auto sketches = mixed_sketches(text, tree.size());
      ratios += checked_radius(tree, *sketches, regrouped(tree, *sketches, 0, modest_work)) /
                least_cluster_radius(tree, *sketches);
    }
  }
  EXPECT_LE(ratios / cases, 1.02);
}

TEST(Regroup, StaysValidWhereverTheWorkRunsOut) {
  for (const Space& space : search_spaces()) {
    const Tree tree = scattered_tree(space, 200, 6);
    for (const char* text :
         {"count >= 9", "colors >= all", "color(1) >= 2 and sum(a) >= 4", "count >= 300"}) {
      const auto sketches = mixed_sketches(text, tree.size());
      std::vector<Index> center_of(tree.size(), 0);
      double radius = checked_radius(tree, *sketches, center_of);
      for (std::int64_t work = 1; work < 1'000'000; work += work / 2 + 1) {
        regroup(tree, *sketches, center_of, 0, work);
        const double lowered = checked_radius(tree, *sketches, center_of);
        EXPECT_LE(lowered, radius) << text;
        radius = lowered;
      }
    }
  }
}

TEST(Regroup, CutsALineIntoEqualRuns) {
  const Tree line = integers_below(50);
  const auto sketches = unit_sketches(5, line.size());
  EXPECT_EQ(checked_radius(line, *sketches, regrouped(line, *sketches, 2, default_regroup_work)), 2);
}

TEST(Regroup, LeavesEachLocationAloneIfThatIsEnough) {
  const Tree line = integers_below(40);
  EXPECT_EQ(regrouped(line, *unit_sketches(1, 40), 0, modest_work), first_locations(40));
}

TEST(Regroup, StopsAtTheFloor) {
  const Tree line = integers_below(40);
  const auto sketches = unit_sketches(2, line.size());
  EXPECT_EQ(regrouped(line, *sketches, 39, modest_work), std::vector<Index>(40, 0));
}

TEST(LocalSearches, DoNotDependOnTheSizeOfLeaves) {
  const auto results = [](std::size_t leaf_points) {
    const Tree tree = scattered_tree(Space(2), 1000, 7, {.leaf_points = leaf_points});
    return std::pair(search_centers({tree}, first_locations(30), modest_work, 1),
                     regrouped(tree, *mixed_sketches("colors >= 4", tree.size()), 0, modest_work));
  };
  EXPECT_EQ(results(3), results(64));
}

}  // namespace
}  // namespace netprune
