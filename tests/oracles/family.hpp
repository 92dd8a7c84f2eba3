// Requirements, each written twice: in the library's language, and as plain C++ on a set's totals.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "tests/oracles/scene.hpp"

namespace netprune::test {

struct Totals {
  Weight count = 0;
  std::map<std::int64_t, Weight> colors;
  double water = 0;  ///< tests use small multiples of 1/4, whose sums are exact
  double gas = 0;

  void add(const PointSet& set, std::size_t row) {
    count += set.weight(row);
    if (!set.colors.empty()) colors[set.colors[row]] += set.weight(row);
    if (!set.water.empty()) water += set.water[row];
    if (!set.gas.empty()) gas += set.gas[row];
  }
};

inline Totals totals_of(const PointSet& set, const std::vector<std::size_t>& rows) {
  Totals totals;
  for (const std::size_t row : rows) totals.add(set, row);
  return totals;
}

struct Family {
  std::string text;
  std::function<bool(const Totals&)> holds;

  [[nodiscard]] bool met_by(const PointSet& set, const std::vector<std::size_t>& rows) const {
    return holds(totals_of(set, rows));
  }
};

inline Family count_at_least(Weight least) {
  return {fmt::format("count >= {}", least), [=](const Totals& totals) { return totals.count >= least; }};
}

inline Family colors_at_least(std::size_t least) {
  return {fmt::format("colors >= {}", least),
          [=](const Totals& totals) { return totals.colors.size() >= least; }};
}

inline Family all_colors(const PointSet& set) {
  return {"colors >= all", colors_at_least(totals_of(set, set.used_rows()).colors.size()).holds};
}

inline Family color_at_least(const PointSet& set, std::int64_t color, Weight least) {
  const std::string name = set.color_names.empty() ? std::to_string(color) : set.color_names[color];
  return {fmt::format("color(\"{}\") >= {}", name, least), [=](const Totals& totals) {
            return totals.colors.contains(color) && totals.colors.at(color) >= least;
          }};
}

inline Family water_at_least(double least) {
  return {fmt::format("sum(water) >= {}", least),
          [=](const Totals& totals) { return totals.water >= least; }};
}

inline Family gas_at_least(double least) {
  return {fmt::format("sum(gas) >= {}", least), [=](const Totals& totals) { return totals.gas >= least; }};
}

inline Family blend_at_least(double least) {
  return {fmt::format("2*sum(water) + sum(gas) >= {}", least),
          [=](const Totals& totals) { return 2 * totals.water + totals.gas >= least; }};
}

inline Family both(const Family& a, const Family& b) {
  return {fmt::format("({} and {})", a.text, b.text),
          [=](const Totals& totals) { return a.holds(totals) && b.holds(totals); }};
}

inline Family either(const Family& a, const Family& b) {
  return {fmt::format("({} or {})", a.text, b.text),
          [=](const Totals& totals) { return a.holds(totals) || b.holds(totals); }};
}

inline Family two_of(const Family& a, const Family& b, const Family& c) {
  return {fmt::format("atleast(2, {}, {}, {})", a.text, b.text, c.text),
          either(both(a, b), both(either(a, b), c)).holds};
}

}  // namespace netprune::test
