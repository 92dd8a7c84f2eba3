// The filter of centres, against a plain loop.
#include "core/tree/nearest_centers.hpp"

#include <gtest/gtest.h>

#include "core/base/hash.hpp"

namespace netprune {
namespace {

constexpr std::size_t axes = 3;

/// Around the origin. Each point has a size from 2^least to 2^(least + octaves).
std::vector<double> global(std::size_t count, int least, int octaves, std::uint64_t seed) {
  std::vector<double> points(count * axes);
  for (std::size_t i = 0; i < points.size(); ++i)
    points[i] =
        std::ldexp(unit_interval(draw(seed, i)) - 0.5, least + static_cast<int>(i / axes) % (octaves + 1));
  return points;
}

/// The squared distance and the row, the least among ties.
std::pair<double, Row> nearest_of(const std::vector<double>& centers, const Tree& queries, Index query) {
  std::pair<double, Row> best{infinity, no_row};
  for (std::size_t row = 0; row < centers.size() / axes; ++row) {
    double distance2 = 0;
    for (std::size_t axis = 0; axis < axes; ++axis) {
      const double gap = queries.axis(axis)[query] - centers[row * axes + axis];
      distance2 += gap * gap;
    }
    best = std::min(best, {distance2, static_cast<Row>(row)});
  }
  return best;
}

/// Returns the steps for each query.
double expect_nearest_found(const std::vector<double>& centers, const std::vector<double>& points) {
  WorkMeter meter;
  const TreeContext context{.space = Space(axes), .meter = &meter};
  const Tree queries = make_tree(context, points);
  const Tree targets = make_tree(context, centers);
  const std::int64_t before = meter.steps();
  Index visited = 0;
  visit_nearest_centers(queries, queries.all(), targets, {}, true, [&](const Packet& packet, Index first) {
    for_each_lane(packet.lanes, [&](Index lane) {
      ++visited;
      EXPECT_EQ(std::pair(packet.distance2[lane], static_cast<Row>(packet.value[lane])),
                nearest_of(centers, queries, first + lane));
    });
  });
  EXPECT_EQ(visited, queries.size());
  return static_cast<double>(meter.steps() - before) / queries.size();
}

}  // namespace

TEST(NearestCenters, AreFoundAmongSpreadCentres) {
  expect_nearest_found(global(300, 0, 0, 1), global(5000, 0, 0, 2));
}

TEST(NearestCenters, HaveTheLeastRowInAClumpThatIsAllTied) {
  expect_nearest_found(global(1000, -100, 0, 1), global(2000, 0, 0, 2));
}

TEST(NearestCenters, CostLittleMoreAmongTenTimesAsManyOnManyScales) {
  const std::vector<double> points = global(5000, -200, 400, 2);
  const double few = expect_nearest_found(global(2000, -200, 400, 1), points);
  const double many = expect_nearest_found(global(20'000, -200, 400, 1), points);
  EXPECT_LT(many, 3 * few);
}

}  // namespace netprune
