#include "distributed/tree/sketch_rows.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

namespace netprune {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class SketchRows : public testing::Test {
 protected:
  static constexpr std::size_t rows = 6;

  /// This rank's share. With several ranks, the first has none.
  [[nodiscard]] Points share() const {
    const auto holders = static_cast<std::size_t>(std::max(1, comm.size() - 1));
    const auto start = [&](int rank) {
      return comm.size() == 1 ? rows * rank
                              : rows * static_cast<std::size_t>(std::max(0, rank - 1)) / holders;
    };
    const auto part = [&](const auto& column) {
      const std::span whole(column);
      return whole.empty() ? whole : whole.first(start(comm.rank() + 1)).subspan(start(comm.rank()));
    };
    return {.coordinates = part(coordinates),
            .dim = 1,
            .weights = part(weights),
            .colors = part(colors),
            .color_names = color_names,
            .sums = {{"water", part(water)}, {"gas", part(gas)}},
            .dropped = part(dropped),
            .name = "wells.csv"};
  }

  /// Whether some rows together meet the requirement, after their sketches have crossed ranks.
  [[nodiscard]] bool meets(const std::string& text, std::initializer_list<Row> chosen) const {
    const auto table = sketch_rows(comm, share(), Formula(text));
    EXPECT_EQ(table->size(), share().size());
    const auto offsets = comm.offsets(static_cast<Row>(table->size()));
    const auto received = table->blank();
    const auto tally = table->tally();
    for (const Row row : chosen) {
      std::string bytes;
      if (rank_holding(offsets, row) == comm.rank()) table->save(row - offsets[comm.rank()], bytes);
      const auto joined = comm.gather_all(std::vector(bytes.begin(), bytes.end()));
      received->load({joined.data(), joined.size()});
      tally->add(*received, received->size() - 1);
    }
    return tally->meets();
  }

  [[nodiscard]] std::string refusal(const std::string& text) const {
    try {
      sketch_rows(comm, share(), Formula(text));
    } catch (const Error& error) {
      EXPECT_EQ(error.status(), Status::bad_input);
      return error.what();
    }
    return "accepted";
  }

  Communicator comm{MPI_COMM_WORLD};
  std::vector<double> coordinates{0, 1, 2, 3, 4, 5};
  std::vector<Weight> weights{1, 5, 1, 9, 1, 2};
  std::vector<std::int64_t> colors{0, 1, 0, 3, 2, 1};
  std::vector<std::string> color_names;
  std::vector<double> water{0.1, 0.2, 0, std::nan(""), 0.7, 4};
  std::vector<double> gas{0, 0, 1, -1, 0, 0};
  std::vector<std::uint8_t> dropped{0, 0, 0, 1, 0, 0};
};

TEST_F(SketchRows, ColorsAreWeighedAndSumsAreNot) {
  EXPECT_TRUE(meets("color(\"1\") >= 7", {1, 5}));
  EXPECT_FALSE(meets("color(\"1\") >= 7", {0, 1, 2, 4}));
  EXPECT_TRUE(meets("sum(water) >= 1", {0, 1, 4}));
  EXPECT_FALSE(meets("sum(water) >= 1", {1, 4}));
  EXPECT_TRUE(meets("2*sum(water) + sum(gas) >= 9", {2, 5}));
}

TEST_F(SketchRows, AllColorsAreThoseOfTheRowsInUseOnAnyRank) {
  EXPECT_TRUE(meets("colors >= all", {0, 4, 5}));
  EXPECT_FALSE(meets("colors >= all", {0, 1, 2, 3, 5}));
}

TEST_F(SketchRows, ADroppedRowBringsNothing) {
  EXPECT_FALSE(meets("count >= 1 or colors >= 1", {3}));
  EXPECT_THAT(refusal("color(3) >= 1"), HasSubstr("no row in use of wells.csv has the colour \"3\""));
}

TEST_F(SketchRows, TextColorsGoByName) {
  color_names = {"base", "mast", "2", "ruin"};
  EXPECT_TRUE(meets("color(\"base\") >= 2 and color(\"2\") >= 1", {0, 2, 4}));
  EXPECT_FALSE(meets("color(\"base\") >= 2", {0, 1, 4, 5}));
  EXPECT_THAT(refusal("count >= 1 and color(\"Base\") >= 1"),
              AllOf(HasSubstr("position 22 "), HasSubstr("\"Base\""), HasSubstr("\"base\", \"mast\"")));
}

TEST_F(SketchRows, UnknownNamesAreRefusedOnAllRanks) {
  EXPECT_THAT(refusal("color(\"red\") >= 1"), AllOf(HasSubstr("position 7 "), HasSubstr("are integers")));
  EXPECT_THAT(refusal("color(\"8\") >= 1"), HasSubstr("the colour \"8\""));
  EXPECT_THAT(refusal("sum(gas) + sum(oil) >= 1"),
              AllOf(HasSubstr("position 16 "), HasSubstr("\"oil\""), HasSubstr("\"gas\", \"water\"")));
  colors.clear();
  EXPECT_THAT(refusal("count >= 2 or colors >= 2"), AllOf(HasSubstr("position 15 "), HasSubstr("--colors")));
}

TEST_F(SketchRows, TheFirstBadValueOfASumIsNamed) {
  water[5] = infinity;
  EXPECT_THAT(refusal("sum(water) + sum(gas) >= 1"), HasSubstr("\"water\" is inf in row 5 of wells.csv"));
  gas[4] = -0.5;
  EXPECT_THAT(refusal("sum(water) + sum(gas) >= 1"), HasSubstr("\"gas\" is -0.5 in row 4 of wells.csv"));
}

}  // namespace
}  // namespace netprune
