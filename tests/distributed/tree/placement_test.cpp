// The way of the rows to their owners, and back.
#include "distributed/tree/partition.hpp"
#include "tests/distributed/spread_points.hpp"

namespace netprune {

TEST(Placement, HoldsEachLocationOnceAndLeadsBackToEveryRow) {
  for_each_spread([](const SpreadPoints& s) {
    const std::vector<Row> names = s.names();
    EXPECT_EQ(s.rows_of(s.tree.all()), names);
    EXPECT_EQ(std::pair(s.global.size(), s.global.weight()), std::pair(std::ssize(names), s.rows()));
    const std::vector<Row> named =
        s.comm.gather_all(s.workspace.first().to_rows(no_row, [&](Index i) { return s.tree.row(i); }));
    for (Row row = 0; row < s.rows(); ++row) EXPECT_EQ(named[row], s.nearest(row, names).second);
    const std::vector<Row> crowd = s.rows_where([&](Row row) { return s.distance2(row, 4) == 0; });
    EXPECT_EQ(s.workspace.first().second_row(crowd[0]), crowd[1]);
  });
}

TEST(Partition, DealsEachRankItsShareOfTheSparseCells) {
  constexpr std::size_t ranks = 12;
  // All the sparse cells lie at the start of the curve, where equal ranges would give them to three ranks.
  std::vector<CellLoad> cells(960, {.locations = 10, .gaps = 1});
  std::fill_n(cells.begin(), cells.size() / 4, CellLoad{.locations = 10, .gaps = 30});
  const std::vector<Index> owners = deal_cells(cells, ranks, 100);
  for (Index rank = 0; rank < ranks; ++rank) {
    EXPECT_EQ(std::ranges::count(owners, rank), 80);
    EXPECT_EQ(std::count(owners.begin(), owners.begin() + 240, rank), 20);
  }
  const std::vector<Index> runs = deal_cells(cells, ranks, 1);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) EXPECT_EQ(runs[cell], runs[cell / 80 * 80]);
}

TEST(Partition, BalancesAwkwardSets) {
  const std::array<std::function<double(std::size_t, double)>, 4> shapes{
      [](std::size_t i, double) { return static_cast<double>(i); },  // sorted
      [](std::size_t i, double x) { return i == 77 ? 1e12 : x; },    // a far outlier
      [](std::size_t i, double x) {
        return std::ldexp(x - 0.5, static_cast<int>(i / 2 % 400) - 200);
      },                                                                   // many scales
      [](std::size_t i, double x) { return i / 2 % 2 == 0 ? 0.25 : x; }};  // half at one place
  for (const auto& shape : shapes) {
    std::vector<double> points(60'000);
    for (std::size_t i = 0; i < points.size(); ++i) points[i] = shape(i, unit_interval(draw(1, i)));
    const SpreadPoints s(points, {}, {.splitter_samples = 2048});
    const auto held = static_cast<double>(s.comm.max(s.tree.size() + s.workspace.first().repeats().size()));
    EXPECT_LT(held * s.comm.size(), 1.1 * static_cast<double>(s.global.size())) << &shape - shapes.data();
  }
}

}  // namespace netprune
