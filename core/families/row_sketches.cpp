#include "core/families/row_sketches.hpp"

#include <charconv>
#include <set>
#include <unordered_map>

#include "core/base/rows.hpp"
#include "core/families/formula_sketches.hpp"

namespace netprune {
namespace {

/// A formula's terms, sorted by what they read, so that a row visits only those that concern it.
class RowTerms {
 public:
  RowTerms(const Formula& formula, const Points& points, std::uint64_t input_colors) : points_(points) {
    const auto colors = named_colors(formula, points);
    for (Index gate = 0; gate < formula.clauses().size(); ++gate) {
      const auto& clause = formula.clauses()[gate];
      const Goal goal = clause.goal(input_colors);
      for (const auto& term : clause.terms) {
        const Weighed weighed{gate, goal, goal.share(term.factor)};
        if (term.quantity == Formula::Quantity::count) counts_.push_back(weighed);
        if (term.quantity == Formula::Quantity::color && colors.contains(term.name))
          by_color_[colors.at(term.name)].push_back(weighed);
        if (term.quantity == Formula::Quantity::sum)
          sums_.push_back({gate, goal, term.factor, points.sums.at(term.name)});
      }
    }
  }

  void add(std::size_t row, FormulaTally& tally) const {
    const auto weight = static_cast<std::uint64_t>(weight_of_row(points_, row));
    const auto weigh = [&](const std::vector<Weighed>& terms) {
      for (const auto& term : terms) tally.add_amount(term.gate, term.goal.repeat(term.each, weight));
    };
    weigh(counts_);
    for (const auto& term : sums_)
      tally.add_amount(term.gate, term.goal.share(term.factor, at_most(term.column[row])));
    if (points_.colors.empty()) return;
    tally.add_color(points_.colors[row]);
    if (const auto found = by_color_.find(points_.colors[row]); found != by_color_.end())
      weigh(found->second);
  }

 private:
  struct Weighed {
    Index gate;
    Goal goal;
    Amount each;  ///< for a weight of 1
  };
  struct Summed {
    Index gate;
    Goal goal;
    Dyadic factor;
    std::span<const double> column;
  };

  const Points& points_;
  std::vector<Weighed> counts_;
  std::unordered_map<std::int64_t, std::vector<Weighed>> by_color_;
  std::vector<Summed> sums_;
};

}  // namespace

std::map<std::string, std::int64_t> named_colors(const Formula& formula, const Points& points) {
  std::set<std::string> names;
  for (const auto& clause : formula.clauses())
    for (const auto& term : clause.terms)
      if (term.quantity == Formula::Quantity::color) names.insert(term.name);

  std::map<std::string, std::int64_t> values;
  for (std::size_t value = 0; value < points.color_names.size(); ++value)
    if (names.contains(points.color_names[value]))
      values.emplace(points.color_names[value], static_cast<std::int64_t>(value));
  if (!points.color_names.empty()) return values;

  for (const std::string& name : names) {
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), value);
    if (error == std::errc{} && end == name.data() + name.size()) values.emplace(name, value);
  }
  return values;
}

std::shared_ptr<const Sketches> row_sketches(const Formula& formula, const Points& points,
                                             std::uint64_t input_colors) {
  const auto circuit = std::make_shared<const Circuit>(formula, input_colors);
  const RowTerms terms(formula, points, input_colors);
  auto table = std::make_shared<FormulaSketches>(circuit, points.size());
  FormulaTally tally(circuit);
  for (std::size_t row = 0; row < points.size(); ++row) {
    tally.clear();
    if (row_in_use(points, row)) terms.add(row, tally);
    table->append(tally);
  }
  return table;
}

}  // namespace netprune
