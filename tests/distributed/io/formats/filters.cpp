// The language of filters, and reading only the rows that meet one.
#include <fmt/format.h>

#include <random>

#include "distributed/io/file_list.hpp"
#include "tests/distributed/io/formats/fixture.hpp"

namespace netprune::io {
namespace {

std::string fault_of_filter(const std::string& text) {
  try {
    const Filter filter(text);
    return "";
  } catch (const Error& error) {
    EXPECT_EQ(error.status(), Status::bad_input);
    return error.what();
  }
}

TEST(Filters, MistakesHaveTheirPositionAndReason) {
  const std::vector<std::array<std::string, 3>> mistakes{
      {"a = 1", "position 3 ", "write =="},
      {"a == ", "position 6 (the end)", "expected a column"},
      {"a == 1 && b == 2", "position 8 ", "write \"and\""},
      {"!(a == 1)", "position 1 ", "write \"not\""},
      {"g mag < 3", "position 3 ", "backquotes"},
      {"é + 1 < 3", "position 3 ", "no arithmetic"},
      {"a < 3 * b", "position 7 ", "no arithmetic"},
      {"abs(a) < 3", "position 4 ", "functions"},
      {"\"a\" == 1", "position 1 ", "compares no column"},
      {"a == 'x", "position 6 ", "never closed"},
      {"(a == 1", "position 8 ", "or )"},
      {"a == 1)", "position 7 ", "closes nothing"},
      {"a in 1, 2", "position 6 ", "expected a list"},
      {"a in ()", "position 7 ", "expected a column"},
      {"a not 1", "position 7 ", "expected \"in\""},
      {"a < 1e999", "position 5 ", "no finite number"},
      {"2mass == 1", "position 1 ", "backquotes"},
      {"v[-1] > 0", "position 3 ", "index from 0"},
      {"a == 1 and", "position 11 ", "expected a column"},
      {repeated("(", 101) + "a == 1", "position 101 ", "100 levels"},
      {repeated("not ", 101) + "a == 1", "position 404 ", "100 levels"},
      {repeated("a == 1 or ", 1000) + "a", "position 10001 ", "10000 characters"}};
  for (const auto& [text, place, reason] : mistakes)
    EXPECT_THAT(fault_of_filter(text), testing::AllOf(testing::HasSubstr(place), testing::HasSubstr(reason)))
        << text.substr(0, 40);
  EXPECT_EQ(fault_of_filter(repeated("(", 100) + "a == 1" + repeated(")", 100)), "");
  EXPECT_EQ(fault_of_filter("a == '" + repeated("é", 9993) + "'"), "");
}

TEST(FileNames, CountTheirDigitsAsNumbers) {
  const std::vector<std::string> names{
      "a", "t-1", "t02", "t2", "t2a", "t9_9", "t9_10", "t10", "t123456789012345678901234", "ta"};
  for (std::size_t one = 0; one < names.size(); ++one)
    for (std::size_t other = 0; other < names.size(); ++other)
      EXPECT_EQ(comes_before(names[one], names[other]), one < other) << one << " " << other;
}

class FilteredText : public FormatTest {
 protected:
  std::vector<Row> rows_meeting(const std::string& text, const std::string& where) {
    options.where = std::make_shared<Filter>(where);
    const Table table = table_of(text);
    std::vector<Row> rows;
    for (std::size_t place = 0; place < table.size(); ++place)
      rows.push_back(static_cast<Row>(table.coordinates[2 * place]));
    const Homes homes = table.homes(comm);
    for (std::size_t place = 0; place < table.size(); ++place) EXPECT_EQ(homes.row_at(place), rows[place]);
    return comm.gather_all(rows);
  }
};

TEST_F(FilteredText, MeansWhatItSays) {
  const std::string text =
      "x,y,id,g mag,name,seen\n"
      "0,5,18446744073709551615,17.5,Halley,True\n"
      "1,1,18446744073709551614,,\"a, \"\"b\"\"\",False\n"
      "2,2,-9007199254740993,NaN,,true\n"
      "3,0,9007199254740992,-1e1,Ame\u0301lie,\n";
  const std::vector<std::pair<std::string, std::vector<Row>>> cases{
      {"id == 18446744073709551615", {0}},
      {"id < 18446744073709551615 and id != -9007199254740992", {1, 2, 3}},
      {"id < 9007199254740993", {2, 3}},
      {"`g mag` <= 17.5", {0, 3}},
      {"`g mag` != 17.5", {3}},
      {"not `g mag` == 17.5", {1, 2, 3}},
      {"`g mag` not in (1, -10)", {0}},
      {"name != 'Halley'", {1, 3}},
      {R"(name in ("a, \"b\"", "Amélie",))", {1, 3}},
      {"name < 'B'", {3}},
      {"seen == true", {0, 2}},
      {"x == y", {1, 2}},
      {"0 < X <= 2", {1, 2}},
      {"x == 0 OR x == 1 AND y == 0", {0}},
      {"x >= 0", {0, 1, 2, 3}}};
  for (const auto& [where, rows] : cases) EXPECT_EQ(rows_meeting(text, where), rows) << where;
}

TEST_F(FilteredText, AgreesWithPlainCode) {
  std::mt19937 random(1);
  std::string text = "x,y,a,b\n";
  std::vector<std::array<double, 2>> values(300);
  for (std::size_t row = 0; row < values.size(); ++row) {
    for (double& value : values[row]) value = random() % 8 == 0 ? NAN : static_cast<double>(random() % 5);
    text += fmt::format("{},0,{},{}\n", row, values[row][0], values[row][1]);
  }
  using Check = std::function<bool(const std::array<double, 2>&)>;
  const std::function<std::pair<std::string, Check>(int)> make =
      [&](int depth) -> std::pair<std::string, Check> {
    const auto kind = random() % 3;
    if (depth == 0) {
      const std::size_t column = random() % 2;
      const auto limit = static_cast<double>(random() % 5);
      return {fmt::format("{} {} {}", limit, std::array{"<", ">=", "!="}[kind], "ab"[column]),
              [=](const auto& row) {
                return kind == 0   ? limit < row[column]
                       : kind == 1 ? limit >= row[column]
                                   : std::islessgreater(limit, row[column]);
              }};
    }
    const auto one = make(depth - 1);
    const auto other = make(static_cast<int>(random() % depth));
    if (kind == 0) return {"not " + one.first, std::not_fn(one.second)};
    return {fmt::format("({} {} {})", one.first, kind == 1 ? "and" : "or", other.first),
            [=](const auto& row) {
              return kind == 1 ? one.second(row) && other.second(row) : one.second(row) || other.second(row);
            }};
  };
  for (int trial = 0; trial < 40; ++trial) {
    const auto [where, test] = make(trial % 5);
    std::vector<Row> rows{0};
    for (Row row = 1; row < std::ssize(values); ++row)
      if (test(values[row])) rows.push_back(row);
    EXPECT_EQ(rows_meeting(text, "x == 0 or " + where), rows) << where;
  }
}

}  // namespace
}  // namespace netprune::io
