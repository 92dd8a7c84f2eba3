// Each branch of the high-probability pivot gives a distance of middling rank.
#include "distributed/driver/pivots.hpp"

#include <gtest/gtest.h>

#include "distributed/tree/workspace.hpp"

namespace netprune {
namespace {

constexpr std::size_t scattered_rows = 3000;

/// Points in the plane. place(row) says where a row's squared distance lies, and how wide it is.
template <class Place>
std::vector<double> scatter(const Place& place) {
  std::vector<double> points;
  for (std::size_t row = 0; row < scattered_rows; ++row) {
    const auto [corner, width] = place(row);
    for (std::size_t axis = 0; axis < 2; ++axis)
      points.push_back(corner[axis] + width * unit_interval(draw(axis, row)));
  }
  return points;
}

std::vector<double> sorted_nearest_distances(const std::vector<double>& points) {
  const Space plane(2);
  std::vector<double> nearest(scattered_rows, infinity);
  for (std::size_t i = 0; i < scattered_rows; ++i)
    for (std::size_t j = 0; j < scattered_rows; ++j)
      if (i != j) nearest[i] = std::min(nearest[i], plane.distance2(&points[2 * i], &points[2 * j]));
  for (double& distance2 : nearest) distance2 = plane.distance(distance2);
  std::ranges::sort(nearest);
  return nearest;
}

void expect_middling(const std::vector<double>& points, MiddlePivot::Branch branch) {
  const Communicator comm(MPI_COMM_WORLD);
  const auto start = [&](std::size_t rank) { return 2 * (scattered_rows * rank / comm.size()); };
  const auto share =
      std::span(points).subspan(start(comm.rank()), start(comm.rank() + 1) - start(comm.rank()));
  const Workspace workspace(MPI_COMM_WORLD, {{.coordinates = share, .dim = 2}}, {});
  const std::vector<double> nearest = sorted_nearest_distances(points);
  EXPECT_EQ(median_nearest_distance(workspace.global(), scattered_rows, 0), nearest[scattered_rows / 2 - 1]);
  int taken = 0;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const MiddlePivot pivot = middle_nearest_distance(workspace.global(), seed);
    taken += pivot.branch == branch ? 1 : 0;
    const auto rank = std::ranges::lower_bound(nearest, pivot.radius) - nearest.begin();
    EXPECT_GT(rank, scattered_rows / 8) << "seed " << seed;
    EXPECT_LT(rank, scattered_rows * 7 / 8) << "seed " << seed;
  }
  EXPECT_GE(taken, 6);
}

}  // namespace

TEST(MiddlePivot, IsTheEstimateIfManyNeighboursAreFarther) {
  expect_middling(scatter([](std::size_t row) {
                    return std::pair(std::array{0.0, 0.0}, row % 2 == 0 ? 1.0 : 1e3);
                  }),
                  MiddlePivot::Branch::estimate);
}

TEST(MiddlePivot, ComesFromANetIfTheSpreadIsLow) {
  expect_middling(scatter([](std::size_t) {
                    return std::pair(std::array{0.0, 0.0}, 1.0);
                  }),
                  MiddlePivot::Branch::low_spread);
}

TEST(MiddlePivot, ComesFromSmallComponentsIfPointsAreInTightPairs) {
  const auto in_pairs = [](std::size_t row) {
    return std::pair(std::array{unit_interval(draw(7, row / 2)), unit_interval(draw(8, row / 2))}, 1e-9);
  };
  expect_middling(scatter(in_pairs), MiddlePivot::Branch::small_components);
}

}  // namespace netprune
