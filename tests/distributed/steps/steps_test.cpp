// Each step by itself, against plain loops over all rows.
#include "distributed/steps/centers.hpp"
#include "distributed/steps/farthest_first.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/net.hpp"
#include "distributed/steps/select.hpp"
#include "tests/distributed/spread_points.hpp"

namespace netprune {

TEST(Steps, FindTheNearestOtherLocation) {
  for_each_spread([](const SpreadPoints& s) {
    std::vector<double> found(s.tree.size(), -1);
    const Selection lonely =
        visit_nearest(s.global, s.tree, s.tree.all(), {.enough = 1, .radius2 = 5, .skip_zero = true},
                      [&](Index i, double distance2) { found[i] = distance2; });
    s.tree.for_each(lonely, [&](Index i) { found[i] = infinity; });
    for (Index i = 0; i < s.tree.size(); ++i) {
      const Row row = s.tree.row(i);
      const double least =
          s.nearest(row, s.rows_where([&](Row other) { return s.distance2(row, other) > 0; })).first;
      EXPECT_EQ(found[i], least <= 1 ? -1 : least > 5 ? infinity : least);
    }
  });
}

TEST(Steps, ListTheNearestPointsWithinARadius) {
  for_each_spread([](const SpreadPoints& s) {
    const RepeatedRows repeated(s.workspace.first(), s.workspace.points(), 6);
    const Tree queries = s.tree.subset(s.tree.list(s.tree.all()));
    for (const auto& [wanted, radius2] : {std::pair(1, 0.0), {6, 4.0}, {6, 13.0}, {6, infinity}}) {
      std::vector<std::vector<Row>> found(queries.size());
      const Selection lonely =
          search_nearest(s.global, queries, queries.all(),
                         {.wanted = wanted, .rule = {.radius2 = radius2}, .repeated = &repeated},
                         [&](Index i, std::span<const Neighbor> list) {
                           for (const Neighbor& neighbor : list) found[i].push_back(neighbor.row);
                         });
      EXPECT_EQ(count_of(lonely), 0);
      for (Index i = 0; i < queries.size(); ++i) {
        const auto distance2 = [&](Row other) { return s.distance2(queries.row(i), other); };
        std::vector<Row> near =
            s.rows_where([&, most = radius2](Row other) { return distance2(other) <= most; });
        std::ranges::stable_sort(near, {}, distance2);
        near.resize(std::min<std::size_t>(near.size(), wanted));
        EXPECT_EQ(found[i], near);
      }
    }
  });
}

TEST(Steps, CountPairsAndWeighBalls) {
  for_each_spread([](const SpreadPoints& s) {
    const auto in_ball = [&](Row row) {
      return std::ssize(s.rows_where([&](Row other) { return s.distance2(row, other) <= 25; }));
    };
    std::int64_t pairs = 0;
    for (Row row = 0; row < s.rows(); ++row) pairs += in_ball(row);
    EXPECT_EQ(static_cast<std::int64_t>(count_pairs(s.global, s.tree, 25, 2 * pairs)), pairs);
    std::vector<Row> heavy = s.names();
    std::erase_if(heavy, [&](Row row) { return in_ball(row) < 14; });
    for (const bool by_sketch : {false, true}) {
      Family family = weight_at_least(14, s.tree);
      if (by_sketch) family.least.reset();
      EXPECT_EQ(s.rows_of(BallTester(s.global, family).meeting(s.tree, s.tree.all(), {25})), heavy);
    }
  });
}

TEST(Steps, NetInTheOrderOfTheDrawsAndAssignToTheNearest) {
  for_each_spread([](const SpreadPoints& s) {
    std::vector<Row> order = s.names();
    std::ranges::sort(order, {}, [](Row row) { return draw(3, row); });
    std::vector<Row> net;
    for (const Row row : order)
      if (s.nearest(row, net).first > 16) net.push_back(row);
    std::ranges::sort(net);
    const Selection centers = greedy_net(s.global, 16, 3);
    EXPECT_EQ(s.rows_of(centers), net);
    const Grouping grouping = assign(s.global, s.tree, centers, 16);
    for (Index i = 0; i < s.tree.size(); ++i)
      EXPECT_EQ(grouping.centers[grouping.piece_of[i]], s.nearest(s.tree.row(i), net).second);
  });
}

TEST(Steps, GrowCentresThatAreNoCloserThanTheFarthestLocation) {
  for_each_spread([](const SpreadPoints& s) {
    for (const std::int64_t k : {2, 17, 150}) {
      SeparatedCenters grown = farthest_of_sample(s.global, 1, 0);
      EXPECT_TRUE(grow_farthest_first(s.global, grown, {k}, 0));
      std::vector<Row> centers = s.rows_of(grown.centers);
      EXPECT_EQ(std::ssize(centers), k);
      EXPECT_EQ(s.rows_where([&](Row row) { return s.nearest(row, centers).first >= grown.cover; }).at(0),
                grown.farthest);
      EXPECT_TRUE(s.rows_where([&](Row row) { return s.nearest(row, centers).first > grown.cover; }).empty());
      for (Row center = centers.back(); centers.pop_back(), !centers.empty(); center = centers.back())
        EXPECT_GE(s.nearest(center, centers).first, grown.cover);
    }
  });
}

TEST(Steps, ThinToTheLeastRowOfEachCell) {
  for_each_spread([](const SpreadPoints& s) {
    const Coarse coarse = coarsen(s.global, Grid::finer_than(s.global.space(), 12));  // Cells of 8 x 8.
    EXPECT_EQ(std::pair(coarse.global->size(), coarse.global->weight()),
              std::pair(std::int64_t{25}, s.rows()));
    const std::vector<Row> kept = s.rows_of(s.tree.select(coarse.representatives.locations));
    EXPECT_EQ(kept.front(), 0);
    for (Row row = 0; row < s.rows(); ++row) EXPECT_LE(s.nearest(row, kept).first, coarse.error);
  });
}

TEST(Steps, SelectEveryPlaceAmongWeightedValues) {
  const Communicator comm(MPI_COMM_WORLD);
  std::vector<Observation> own;
  for (int i = 0; i < (comm.rank() == 1 ? 0 : 12); ++i)
    own.push_back({std::ldexp(static_cast<double>(draw(comm.rank(), i) % 5), 100 * (i % 3)), 1 + i % 2});
  std::vector<double> all;
  for (const auto& [value, weight] : comm.gather_all(own)) all.insert(all.end(), weight, value);
  std::ranges::sort(all);
  for (std::size_t k = 1; k <= all.size(); k += 2) EXPECT_EQ(select_kth(comm, own, k), all[k - 1]);
}

}  // namespace netprune
