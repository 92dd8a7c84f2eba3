// The lists of nearest locations and their kernels, against sorting, on every instruction set.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "core/base/exact_mean.hpp"
#include "core/base/hash.hpp"
#include "core/tree/nearest_lists.hpp"

namespace netprune {
namespace {

/// On a coarse `lattice` many points tie and repeat.
Tree candidate_tree(const Space& space, std::size_t count, bool lattice, std::uint64_t seed) {
  std::vector<double> points(count * space.dim());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double x = unit_interval(draw(seed, i));
    points[i] = lattice ? std::floor(x * 8) / 8 : x * x * x;
  }
  return make_tree({space}, points);
}

void expect_sorted_lists(const Space& space, bool lattice, Weight wanted) {
  const Tree target = candidate_tree(space, 300, lattice, 1);
  const Tree queries = candidate_tree(space, 70, lattice, 2);
  NearestLists lists(target, wanted, infinity);
  for_each_packet(queries, queries.all(), target, settles_nothing, [&](Packet& packet, Index first) {
    packet.distance2.fill(infinity);
    lists.search(packet);
    for_each_lane(packet.lanes, [&](Index lane) {
      std::array<Point, 2> pair;
      queries.copy_point(first + lane, pair[0].data());
      std::vector<std::tuple<double, Row, Index>> expected;
      for (Index i = 0; i < target.size(); ++i) {
        target.copy_point(i, pair[1].data());
        expected.emplace_back(space.distance2(pair[0].data(), pair[1].data()), target.row(i), i);
      }
      std::ranges::sort(expected);
      std::size_t needed = 0;
      for (Weight weight = 0; weight < wanted;) weight += target.weight(std::get<Index>(expected[needed++]));
      expected.resize(needed);
      ASSERT_EQ(packet.distance2[lane], std::get<double>(expected.back()));

      const NearestLists::List list = lists.take(lane, 0, packet.distance2[lane]);
      std::vector<std::tuple<double, Row, Index>> found;
      for (std::size_t i = 0; i < list.locations.size(); ++i) {
        const auto location = static_cast<Index>(list.locations[i]);
        found.emplace_back(list.distances2[i], target.row(location), location);
      }
      std::ranges::sort(found);
      found.resize(needed);
      ASSERT_EQ(found, expected);
    });
  });
}

}  // namespace

TEST(NearestLists, AgreeWithSortingOnEveryInstructionSet) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    for (const int dim : {1, 2, 3, 7}) {
      for (const Weight wanted : {1, 9, 150}) {
        expect_sorted_lists(Space(dim), wanted == 9, wanted);
        expect_sorted_lists(Space(dim, {.periodic = {1}}), wanted != 9, wanted);
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(ExactMean, KeepsWhatPlainSumsLose) {
  ExactMean mean;
  EXPECT_EQ(mean.over(1), 0);
  mean.add(0x1p53, 1);
  for (int i = 0; i < 6; ++i) mean.add(1, 1);
  EXPECT_EQ(mean.over(2), 0x1p52 + 3);
  for (const double x : {0.1, 5e-324, 1.7e308}) {
    ExactMean equal;
    equal.add(x, std::numeric_limits<Weight>::max());
    EXPECT_EQ(equal.over(std::numeric_limits<Weight>::max()), x);
  }
}

}  // namespace netprune
