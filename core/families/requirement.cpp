#include "core/families/requirement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/families/requirement_parser.hpp"

namespace netprune {
namespace {

bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xc0) != 0x80; }

/// The start of `text` on one line, cut between UTF-8 characters.
std::string quote_start(std::string_view text) {
  constexpr std::size_t shown = 24;
  std::size_t length = std::min(shown, text.size());
  while (length > 0 && length < text.size() && !starts_character(text[length])) --length;
  std::string start(text.substr(0, length));
  std::ranges::replace_if(
      start, [](unsigned char byte) { return byte < ' '; }, ' ');
  return fmt::format("'{}{}'", start, length < text.size() ? "..." : "");
}

constexpr Amount beyond_any_weight = Amount{1} << 63;

/// The least weight that meets a comparison, all of whose terms are counts.
Amount least_weight(const Formula::Clause& comparison) {
  const Goal goal(comparison.least);
  if (goal.amount() == 0) return 0;
  Amount each = 0;
  for (const auto& term : comparison.terms) each += goal.share(term.factor);
  return each == 0 ? beyond_any_weight : (goal.amount() - 1) / each + 1;
}

}  // namespace

Formula::Formula(std::string text) : text_(std::move(text)) { Parser(*this).parse(); }

std::vector<std::string> Formula::sums() const {
  std::vector<std::string> names;
  std::set<std::string_view> seen;
  for (const Clause& clause : clauses_)
    for (const Term& term : clause.terms)
      if (term.quantity == Quantity::sum && seen.insert(term.name).second) names.push_back(term.name);
  return names;
}

bool Formula::uses_colors() const {
  return find(Quantity::colors) != nullptr || find(Quantity::color) != nullptr;
}

std::optional<Weight> Formula::least_count() const {
  if (uses_colors() || find(Quantity::sum) != nullptr) return std::nullopt;
  std::vector<std::vector<Amount>> of_children(clauses_.size());
  Amount least = 0;
  for (std::size_t id = 0; id < clauses_.size(); ++id) {
    const Clause& clause = clauses_[id];
    std::ranges::sort(of_children[id]);
    least = clause.terms.empty() ? of_children[id][clause.least.mantissa - 1] : least_weight(clause);
    of_children[clause.parent].push_back(least);
  }
  if (least >= beyond_any_weight) return std::nullopt;
  return std::max(Weight{1}, static_cast<Weight>(least));
}

const Formula::Term* Formula::find(Quantity quantity, const std::optional<std::string>& name) const {
  for (const Clause& clause : clauses_)
    for (const Term& term : clause.terms)
      if (term.quantity == quantity && (!name || term.name == *name)) return &term;
  return nullptr;
}

Error Formula::fault(std::size_t offset, const std::string& reason) const {
  const std::string_view text = text_;
  const auto position = 1 + std::ranges::count_if(text.substr(0, offset), starts_character);
  const std::string place = offset < text.size() ? quote_start(text.substr(offset)) : "the end";
  return {Status::bad_input, fmt::format("bad requirement at position {} ({}): {}", position, place, reason)};
}

}  // namespace netprune
