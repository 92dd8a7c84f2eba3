#include "core/families/requirement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "core/base/scanner.hpp"

namespace netprune {
namespace {

constexpr Amount beyond_any_weight = Amount{1} << 63;

/// The least weight that meets a comparison, all of whose terms are counts.
Amount least_weight(const Formula::Clause& comparison) {
  const Goal goal(comparison.least);
  if (goal.amount() == 0) return 0;
  Amount each = 0;
  for (const auto& term : comparison.terms) each += goal.share(term.factor);
  return each == 0 ? beyond_any_weight : (goal.amount() - 1) / each + 1;
}

constexpr const char* only_monotone = "more points must never break a requirement";

}  // namespace

/// Recursive descent over the grammar in the header.
class Formula::Parser : Scanner {
 public:
  explicit Parser(Formula& formula) : Scanner("requirement", formula.text_, max_depth), formula_(formula) {}

  /// Fills the formula's clauses, or throws Error.
  void parse() {
    if (text_.size() > max_length) {
      at_ = max_length;
      refuse(fmt::format("it is longer than the limit of {} bytes", max_length));
    }
    alternatives();
    expect_end();
  }

 private:
  // Each of these appends clauses, and returns the index of the last, which is the root of the others.
  std::size_t alternatives() {
    std::vector<std::size_t> children{conjunction()};
    while (take("or")) children.push_back(conjunction());
    return join(children, 1);
  }

  std::size_t conjunction() {
    std::vector<std::size_t> children{unit()};
    while (take("and")) children.push_back(unit());
    return join(children, children.size());
  }

  std::size_t unit() {
    if (take("atleast")) return quorum();
    if (peek() != '(') return comparison();
    open();
    const std::size_t inner = alternatives();
    close();
    return inner;
  }

  std::size_t quorum() {
    open();
    peek();
    const std::size_t start = at_;
    std::size_t needed = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), needed);
    at_ = static_cast<std::size_t>(end - text_.data());
    if (error != std::errc{} || needed == 0 || !take(',')) {
      at_ = start;
      refuse("atleast takes a whole number from 1 and then conditions, as in atleast(2, A, B, C)");
    }
    std::vector<std::size_t> children{alternatives()};
    while (take(',')) children.push_back(alternatives());
    close();
    if (needed > children.size()) {
      at_ = start;
      refuse(fmt::format("atleast asks for {} conditions but lists {}", needed, children.size()));
    }
    return join(children, needed);
  }

  std::size_t comparison() {
    Clause clause;
    clause.terms.push_back(term());
    while (take('+')) clause.terms.push_back(term());
    relation();
    peek();
    const std::size_t start = at_;
    clause.all_colors = take("all");
    if (clause.all_colors) {
      const Term& first = clause.terms.front();
      const bool plain = first.factor.mantissa == 1 && first.factor.exponent == 0;
      if (clause.terms.size() > 1 || first.quantity != Quantity::colors || !plain)
        refuse_at(start, "\"all\" goes only in colors >= all; give a number");
    } else {
      clause.least = number(at_least);
    }
    formula_.clauses_.push_back(std::move(clause));
    return formula_.clauses_.size() - 1;
  }

  std::size_t join(const std::vector<std::size_t>& children, std::size_t needed) {
    if (children.size() == 1) return children.front();
    auto& clauses = formula_.clauses_;
    for (const std::size_t child : children) clauses[child].parent = clauses.size();
    clauses.push_back({.least = {needed, 0}});
    return clauses.size() - 1;
  }

  Term term() {
    Term result;
    const bool factor_first = at_number() || peek() == '-';
    if (factor_first) {
      result.factor = number(at_most);
      if (!take('*')) refuse("expected * after a factor; a threshold goes on the right, as in 2*count >= 10");
    }
    quantity(result);
    if (!factor_first && take('*')) result.factor = number(at_most);
    return result;
  }

  void quantity(Term& term) {
    peek();
    term.offset = at_;
    if (take("count")) {
      term.quantity = Quantity::count;
    } else if (take("colors")) {
      term.quantity = Quantity::colors;
    } else if (take("color")) {
      term.quantity = Quantity::color;
      name(term);
    } else if (take("sum")) {
      term.quantity = Quantity::sum;
      name(term);
    } else if (take("not") || take('!')) {
      refuse_at(term.offset, fmt::format("negation is not monotone: {}", only_monotone));
    } else {
      refuse("expected count, colors, color(\"NAME\") or sum(COLUMN), as in count >= 10");
    }
  }

  void name(Term& term) {
    if (!take('(')) refuse("expected ( and a name, as in color(\"base\") or sum(water)");
    const char first = peek();
    term.offset = at_;
    if (first == '"' || first == '\'') {
      term.name = quoted();
    } else {
      // It ends before a comparison too, so that a forgotten ) is reported where it belongs.
      const std::string_view bare = text_.substr(at_, text_.find_first_of("()<>=", at_) - at_);
      term.name = bare.substr(0, bare.find_last_not_of(spaces) + 1);
      at_ += term.name.size();
    }
    if (term.name.empty() && (term.quantity == Quantity::sum || at_ == term.offset))
      refuse_at(term.offset, "expected a name");
    if (!take(')')) refuse("expected ) after the name; put a name in quotes if it has any of ( ) < > =");
  }

  /// `rounded` says how to take a number that is not plain digits.
  Dyadic number(Dyadic (*rounded)(double)) {
    if (peek() == '-') refuse("a number must not be negative, which keeps the requirement monotone");
    if (!at_number()) refuse("expected a number");
    const char* const begin = text_.data() + at_;
    const char* const limit = text_.data() + text_.size();
    double real = 0;
    const auto [end, error] = std::from_chars(begin, limit, real);
    if (error == std::errc::result_out_of_range) refuse("this number is beyond the range of a double");
    if (error != std::errc{} || (end != limit && (continues_word(*end) || *end == '.')))
      refuse("this is not a number");
    at_ += static_cast<std::size_t>(end - begin);
    // Weights reach 2^63, where a double no longer holds every whole number.
    std::uint64_t whole = 0;
    const auto digits = std::from_chars(begin, end, whole);
    return digits.ec == std::errc{} && digits.ptr == end ? Dyadic{whole, 0} : rounded(real);
  }

  void relation() {
    const char symbol = peek();
    if (text_.substr(at_).starts_with(">=")) {
      at_ += 2;
      return;
    }
    if (symbol == '-') refuse(fmt::format("a negative term is not monotone: {}", only_monotone));
    if (symbol == '>' || text_.substr(at_).starts_with("=>")) refuse("the only comparison is >=");
    if (symbol == '<' || symbol == '=' || symbol == '!')
      refuse(fmt::format("only >= is monotone: {}", only_monotone));
    refuse("expected >= and a number, or + and another term");
  }

  bool at_number() { return is_digit(peek()) || peek() == '.'; }

  Formula& formula_;
};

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
  return fault_in("requirement", text_, offset, reason);
}

}  // namespace netprune
