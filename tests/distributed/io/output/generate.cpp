#include "distributed/io/output/generate.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "tests/distributed/io/fixture.hpp"

namespace netprune::io {
namespace {

class Generate : public FileTest {
 protected:
  [[nodiscard]] std::vector<Reals> rows_of(const Recipe& recipe) const {
    const int dim = generate(comm, recipe, at("made.h5"), {.force = true});
    const Reals values = points("made.h5");
    std::vector<Reals> rows;
    for (auto row = values.begin(); row != values.end(); row += dim) rows.emplace_back(row, row + dim);
    return rows;
  }
};

std::set<Reals> distinct_rows(const std::vector<Reals>& rows) { return {rows.begin(), rows.end()}; }

/// The cell of a 20 x 20 x 20 grid on the unit cube that holds the most rows, and their number.
std::pair<Reals, int> fullest_cell(const std::vector<Reals>& rows) {
  std::map<Reals, int> counts;
  for (Reals row : rows) {
    for (double& x : row) x = std::floor(20 * x);
    ++counts[row];
  }
  return *std::ranges::max_element(counts, {}, [](const auto& cell) { return cell.second; });
}

TEST_F(Generate, TheFileIsTheSameAtAnyRankCount) {
  const Communicator alone(MPI_COMM_SELF);
  for (const Shape& shape : shapes()) {
    const Recipe recipe{std::string(shape.name), 101, 0, 5, 2};
    comm.set_tuning({});
    on_leader([&] { generate(alone, recipe, at("alone.h5"), {.force = true}); });
    comm.set_tuning({.transfer_bytes = 200});
    EXPECT_EQ(generate(comm, recipe, at("all.h5"), {.force = true}), shape.dim);
    EXPECT_TRUE(bytes_of("alone.h5") == bytes_of("all.h5")) << shape.name;
    EXPECT_EQ(points("all.h5").size(), 101 * shape.dim);
  }
}

TEST_F(Generate, DrawsShareASceneButNoPoints) {
  const auto first = rows_of({"halos", 4000});
  auto second = rows_of({"halos", 4000, 0, 0, 1});
  EXPECT_GT(fullest_cell(first).second, 80);
  EXPECT_LT(fullest_cell(rows_of({"uniform", 4000})).second, 12);
  EXPECT_EQ(fullest_cell(first).first, fullest_cell(second).first);
  EXPECT_NE(fullest_cell(first).first, fullest_cell(rows_of({"halos", 4000, 0, 1})).first);
  second.insert(second.end(), first.begin(), first.end());
  EXPECT_EQ(distinct_rows(second).size(), 8000);
}

TEST_F(Generate, ShapesKeepTheirPromises) {
  const auto lattice = distinct_rows(rows_of({"lattice", 125}));
  EXPECT_EQ(lattice.size(), 125);
  EXPECT_THAT(*lattice.rbegin(), ElementsAre(4, 4, 4));
  EXPECT_TRUE(std::ranges::is_sorted(rows_of({"sorted", 500, 5})));
  EXPECT_LE(distinct_rows(rows_of({"repeats", 5000})).size(), 1000);
  EXPECT_EQ(distinct_rows(rows_of({"halos-heap", 500})).size(), 251);
  EXPECT_EQ(
      std::ranges::count_if(rows_of({"halos-outlier", 500}), [](const Reals& row) { return row[0] > 1; }), 1);
  const auto scales = distinct_rows(rows_of({"scales", 500}));
  EXPECT_LT(scales.begin()->front(), 1e-55);
  EXPECT_GT(scales.rbegin()->front(), 1e55);
  for (const Reals& row : rows_of({"scan", 50}))
    EXPECT_NEAR(std::hypot(row[0] - 500'000, row[1] - 4'649'000, row[2] - 200), 50, 12.1);
  for (const Reals& row : rows_of({"towns", 50})) EXPECT_EQ(row[0], std::round(row[0]));
}

TEST_F(Generate, RefusesWhatItCannotMake) {
  expect_error([&] { std::ignore = rows_of({"cube", 1}); }, {"cube", "uniform"});
  expect_error([&] { std::ignore = rows_of({"uniform", 0}); }, {"--n 0"});
  expect_error([&] { std::ignore = rows_of({"uniform", 1, 65}); }, {"64"});
  expect_error([&] { std::ignore = rows_of({"halos", 1, 2}); }, {"--dim"});
}

}  // namespace
}  // namespace netprune::io
