#include "distributed/tree/sketch_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/rows.hpp"
#include "core/families/row_sketches.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/comm/homes.hpp"

namespace netprune {
namespace {

/// The first few of some names, for a message.
std::string some_names(const std::vector<std::string>& names) {
  constexpr std::size_t shown = 12;
  std::string list;
  for (std::size_t at = 0; at < std::min(shown, names.size()); ++at)
    list += fmt::format("{}\"{}\"", at > 0 ? ", " : "", names[at]);
  return names.size() > shown ? fmt::format("{} and {} more", list, names.size() - shown) : list;
}

void check_sum_names(const Points& points, const Formula& formula) {
  for (const std::string& name : formula.sums()) {
    if (points.sums.contains(name)) continue;
    std::vector<std::string> known;
    known.reserve(points.sums.size());
    for (const auto& column : points.sums) known.push_back(column.first);
    throw formula.fault(formula.find(Formula::Quantity::sum, name)->offset,
                        fmt::format("{} has no column \"{}\" to add up; it has {}", points.name, name,
                                    known.empty() ? "none" : some_names(known)));
  }
}

/// Reports the first bad row, whichever its column, so that the message is the same at any rank count.
void check_sum_values(const Points& points, const Formula& formula, const Homes& homes) {
  std::size_t bad_row = points.size();
  std::string bad_name;
  for (const std::string& name : formula.sums()) {
    const auto column = points.sums.at(name);
    for (std::size_t row = 0; row < bad_row; ++row) {
      if (!row_in_use(points, row) || (std::isfinite(column[row]) && column[row] >= 0)) continue;
      bad_row = row;
      bad_name = name;
    }
  }
  if (bad_row == points.size()) return;
  throw formula.fault(
      formula.find(Formula::Quantity::sum, bad_name)->offset,
      fmt::format("\"{}\" is {} in row {} of {}, but a sum is monotone only over finite values "
                  "that are not negative; correct or remove the row",
                  bad_name, points.sums.at(bad_name)[bad_row], homes.row_at(bad_row), points.name));
}

/// Collective.
void check_colors_given(const Communicator& comm, const Points& points, const Formula& formula) {
  if (!comm.any(points.colors.size() != points.size())) return;
  const auto* term = formula.find(Formula::Quantity::colors);
  if (term == nullptr) term = formula.find(Formula::Quantity::color);
  throw formula.fault(term->offset,
                      fmt::format("no colours were given for {}; name their column with --colors, "
                                  "or pass colors with the points",
                                  points.name));
}

/// Collective. A colour is known if some row that takes part has it.
void check_color_names(const Communicator& comm, const Points& points, const Formula& formula) {
  const auto values = named_colors(formula, points);
  std::map<std::int64_t, std::size_t> slots;
  for (const auto& named : values) slots.emplace(named.second, slots.size());
  std::vector<std::uint8_t> present(slots.size(), 0);
  for (std::size_t row = 0; row < points.size(); ++row)
    if (const auto slot = slots.find(points.colors[row]); slot != slots.end() && row_in_use(points, row))
      present[slot->second] = 1;
  comm.reduce_each(std::span(present), [](std::uint8_t a, std::uint8_t b) { return std::max(a, b); });

  for (const auto& clause : formula.clauses()) {
    for (const auto& term : clause.terms) {
      if (term.quantity != Formula::Quantity::color) continue;
      const auto value = values.find(term.name);
      if (value != values.end() && present[slots.at(value->second)] != 0) continue;
      std::string reason = fmt::format("no row in use of {} has the colour \"{}\"", points.name, term.name);
      if (value == values.end())
        reason += "; its colours are " + (points.color_names.empty() ? "integers, as in color(\"7\")"
                                                                     : some_names(points.color_names));
      throw formula.fault(term.offset, reason);
    }
  }
}

/// Collective. Each colour is counted by the rank that it hashes to, as there may be one for each row.
std::uint64_t count_input_colors(const Communicator& comm, const Points& points) {
  ColorSet seen;
  Mail<std::int64_t> outgoing;
  for (std::size_t row = 0; row < points.size(); ++row) {
    const std::int64_t color = points.colors[row];
    if (row_in_use(points, row) && seen.insert(color)) outgoing[home_of_key(comm, color)].push_back(color);
  }
  seen.clear();
  for_each_record(comm.exchange(std::move(outgoing)), [&](std::int64_t color) { seen.insert(color); });
  return comm.sum(std::uint64_t{seen.members().size()});
}

}  // namespace

std::shared_ptr<const Sketches> sketch_rows(const Communicator& comm, const Points& points,
                                            const Formula& formula) {
  const Homes homes(comm, points.size(), points.row_numbers);
  comm.agree([&] {
    check_sum_names(points, formula);
    check_sum_values(points, formula, homes);
  });
  if (formula.uses_colors()) check_colors_given(comm, points, formula);
  if (formula.find(Formula::Quantity::color) != nullptr) check_color_names(comm, points, formula);
  const bool needs_total = std::ranges::any_of(formula.clauses(), &Formula::Clause::all_colors);
  return row_sketches(formula, points, needs_total ? count_input_colors(comm, points) : 0);
}

}  // namespace netprune
