#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <random>
#include <set>

#include "core/families/count_sketches.hpp"
#include "core/families/row_sketches.hpp"
#include "core/geometry/space.hpp"

namespace netprune {
namespace {

struct Columns {
  std::vector<Weight> weights{};
  std::vector<std::int64_t> colors{};
  std::vector<double> a{};

  [[nodiscard]] std::shared_ptr<const Sketches> sketches(const std::string& text) const {
    const std::vector<double> coordinates(std::max({weights.size(), colors.size(), a.size()}));
    const Points points{
        .coordinates = coordinates, .dim = 1, .weights = weights, .colors = colors, .sums = {{"a", a}}};
    return row_sketches(Formula(text), points, std::set(colors.begin(), colors.end()).size());
  }
};

std::unique_ptr<Tally> tally_of(const Sketches& table, std::size_t begin, std::size_t end) {
  auto tally = table.tally();
  for (std::size_t entry = begin; entry < end; ++entry) tally->add(table, entry);
  return tally;
}

bool sum_reaches(std::vector<double> values, const std::string& text) {
  const auto table = Columns{.a = std::move(values)}.sketches(text);
  return tally_of(*table, 0, table->size())->meets();
}

/// Merges `rows` in a random hierarchy, with each partial result going through a table and through bytes.
void merge_in_stages(const Sketches& table, std::span<const std::size_t> rows, std::mt19937_64& random,
                     Tally& into) {
  if (rows.size() < 2) {
    for (const std::size_t row : rows) into.add(table, row);
    return;
  }
  const std::size_t cut = 1 + random() % (rows.size() - 1);
  const auto part = table.tally();
  const auto sent = table.blank();
  const auto received = table.blank();
  for (const auto half : {rows.first(cut), rows.subspan(cut)}) {
    part->clear();
    merge_in_stages(table, half, random, *part);
    sent->append(*part);
    std::string bytes;
    sent->save(sent->size() - 1, bytes);
    received->load(bytes);
    into.add(*received, received->size() - 1);
  }
}

using RowList = std::vector<std::size_t>;

/// A requirement's text, and its meaning written out plainly.
struct Spelled {
  std::string text;
  std::function<bool(const RowList&)> holds;
};

/// Exact in double, since the columns hold small multiples of 1/4.
double plain_quantity(const Columns& columns, std::size_t kind, const RowList& rows) {
  std::set<std::int64_t> colors;
  double total = 0;
  for (const std::size_t row : rows) {
    colors.insert(columns.colors[row]);
    if (kind == 0 || (kind == 1 && columns.colors[row] == -1))
      total += static_cast<double>(columns.weights[row]);
    if (kind == 2) total += columns.a[row];
  }
  return kind == 3 ? static_cast<double>(colors.size()) : total;
}

Spelled random_comparison(const Columns& columns, std::mt19937_64& random) {
  const std::array<const char*, 4> names{"count", "color(\"-1\")", "sum(a)", "colors"};
  std::vector<std::pair<std::size_t, std::size_t>> terms(1 + random() % 3);
  std::string text;
  for (auto& [kind, factor] : terms) {
    kind = random() % 4;
    factor = random() % 3;
    text += (text.empty() ? "" : " + ") + std::to_string(factor) + "*" + names.at(kind);
  }
  const std::size_t least = random() % 14;
  return {text + " >= " + std::to_string(least), [=, &columns](const RowList& rows) {
            double total = 0;
            for (const auto& [kind, factor] : terms)
              total += static_cast<double>(factor) * plain_quantity(columns, kind, rows);
            return total >= static_cast<double>(least);
          }};
}

Spelled random_formula(const Columns& columns, std::mt19937_64& random, int depth) {
  if (depth == 0 || random() % 4 == 0) return random_comparison(columns, random);
  std::vector<Spelled> children(2 + random() % 2);
  for (auto& child : children) child = random_formula(columns, random, depth - 1);
  const std::size_t needed = 1 + random() % children.size();
  const bool all = needed == children.size();
  const std::string glue = all ? " and " : (needed == 1 ? " or " : ", ");
  std::string text = all || needed == 1 ? "(" : "atleast(2, ";
  for (const auto& child : children) text += child.text + (&child == &children.back() ? ")" : glue);
  return {text, [=](const RowList& rows) {
            const auto held =
                std::ranges::count_if(children, [&](const auto& child) { return child.holds(rows); });
            return static_cast<std::size_t>(held) >= needed;
          }};
}

TEST(FormulaSketches, AgreeWithPlainEvaluationHoweverTheyAreMerged) {
  for (std::uint64_t seed = 0; seed < 1000; ++seed) {
    std::mt19937_64 random(seed);
    Columns columns;
    for (int row = 0; row < 12; ++row) {
      columns.weights.push_back(static_cast<Weight>(1 + random() % 2));
      columns.colors.push_back(static_cast<std::int64_t>(random() % 6) - 1);
      columns.a.push_back(static_cast<double>(random() % 6) / 4);
    }
    const Spelled formula = random_formula(columns, random, 3);
    const auto table = columns.sketches(formula.text);
    const auto tally = table->tally();
    for (std::size_t size = 0; size <= 12; ++size) {
      RowList rows(12);
      std::iota(rows.begin(), rows.end(), 0);
      std::shuffle(rows.begin(), rows.end(), random);
      rows.resize(size);
      tally->clear();
      merge_in_stages(*table, rows, random, *tally);
      ASSERT_EQ(tally->meets(), formula.holds(rows)) << formula.text << ", seed " << seed;
    }
  }
}

TEST(FormulaSketches, DecimalsAddUpAsWritten) {
  EXPECT_TRUE(sum_reaches({0.1, 0.2, 0.7}, "sum(a) >= 1"));
  EXPECT_TRUE(sum_reaches({0.1, 0.7}, "sum(a) >= 0.8"));
  EXPECT_TRUE(sum_reaches({1.0 / 3, 1.0 / 3, 1.0 / 3}, "sum(a) >= 1"));
  EXPECT_TRUE(sum_reaches(std::vector(1000, 0.3), "0.7*sum(a) >= 210"));
  EXPECT_TRUE(sum_reaches({1e23, 1e23, 1e23}, "sum(a) >= 3e23"));
  EXPECT_FALSE(sum_reaches({0.1, 0.2, 0.7}, "sum(a) >= 1.000000000000001"));
}

TEST(FormulaSketches, OneValueComparesLikeADouble) {
  for (const char* text : {"1", "0.5", "0.1", "3", "1e16", "1e19", "1e-300", "1e308", "1e-320"}) {
    const double threshold = std::strtod(text, nullptr);
    EXPECT_TRUE(sum_reaches({threshold}, std::string("sum(a) >= ") + text)) << text;
    EXPECT_FALSE(sum_reaches({next_down(threshold)}, std::string("sum(a) >= ") + text)) << text;
  }
}

TEST(FormulaSketches, TinyAndHugeValuesMix) {
  EXPECT_TRUE(sum_reaches({1e16, 1, 1, 1}, "sum(a) >= 10000000000000003"));
  EXPECT_FALSE(sum_reaches({1e16, 1, 1}, "sum(a) >= 10000000000000003"));
  EXPECT_TRUE(sum_reaches({1e-300, 2e-300}, "sum(a) >= 3e-300"));
  EXPECT_FALSE(sum_reaches({1e-300, 0, -0.0}, "sum(a) >= 3e-300 or sum(a) >= 1e300"));
  EXPECT_TRUE(sum_reaches({1e308, 1e308}, "1e308*sum(a) >= 1e-308 and sum(a) >= 1.7e308"));
}

TEST(FormulaSketches, WeightsAreExactUpToTheirLimit) {
  const Weight half = Weight{1} << 62;
  const auto table = Columns{.weights = {half, half - 2, 1}, .colors = {5, 5, 5}}.sketches(
      "color(5) >= 9223372036854775807 and 1e30*count >= 1");
  EXPECT_FALSE(tally_of(*table, 0, 2)->meets());
  EXPECT_TRUE(tally_of(*table, 0, 3)->meets());
}

std::size_t saved_size(const Sketches& table, std::size_t begin, std::size_t end) {
  const auto merged = table.blank();
  merged->append(*tally_of(table, begin, end));
  std::string bytes;
  merged->save(0, bytes);
  return bytes.size();
}

TEST(FormulaSketches, ThousandsOfColorsStaySparse) {
  Columns columns;
  std::string each_color = "count >= 1";
  for (std::int64_t color = 0; color < 5000; ++color) {
    columns.colors.push_back(color << 40);
    each_color += " and color(" + std::to_string(color << 40) + ") >= 1";
  }
  for (const std::string& text : {each_color, std::string("colors >= all")}) {
    const auto table = columns.sketches(text);
    EXPECT_FALSE(tally_of(*table, 1, 5000)->meets());
    EXPECT_TRUE(tally_of(*table, 0, 5000)->meets());
    EXPECT_LE(saved_size(*table, 7, 8), 32U);
    EXPECT_LE(saved_size(*table, 0, 5000), 16U);
  }
  EXPECT_LE(saved_size(*columns.sketches("colors >= 3 and count >= 9000"), 0, 5000), 32U);
}

TEST(CountSketches, ReachTheLeastWeightHoweverTheyAreMerged) {
  const std::vector<Weight> weights{3, 0, 1, 4, std::numeric_limits<Weight>::max()};
  const auto table = count_sketches(8, weights);
  std::mt19937_64 random(1);
  const auto meets = [&](const RowList& rows) {
    const auto tally = table->tally();
    merge_in_stages(*table, rows, random, *tally);
    return tally->meets();
  };
  EXPECT_FALSE(meets({}));
  EXPECT_FALSE(meets({0, 1, 3}));
  EXPECT_TRUE(meets({0, 1, 2, 3}));
  EXPECT_TRUE(meets({4, 0, 4}));
}

}  // namespace
}  // namespace netprune
