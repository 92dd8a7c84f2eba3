#include "core/families/requirement_parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace netprune {
namespace {

// Spelled out, because <cctype> follows the locale of the program that links us.
constexpr std::string_view formula_blanks = " \t\r\n";
bool is_ascii_digit(char c) { return c >= '0' && c <= '9'; }
char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
bool continues_word(char c) {
  return is_ascii_digit(c) || c == '_' || (ascii_lower(c) >= 'a' && ascii_lower(c) <= 'z');
}

constexpr const char* only_monotone = "more points must never break a requirement";

}  // namespace

void Formula::Parser::parse() {
  if (text_.size() > max_length) {
    at_ = max_length;
    refuse(fmt::format("it is longer than the limit of {} bytes", max_length));
  }
  alternatives();
  if (peek() == ')') refuse("this ) closes nothing");
  if (at_ < text_.size()) refuse("expected \"and\", \"or\" or the end");
}

std::size_t Formula::Parser::alternatives() {
  std::vector<std::size_t> children{conjunction()};
  while (take("or")) children.push_back(conjunction());
  return join(children, 1);
}

std::size_t Formula::Parser::conjunction() {
  std::vector<std::size_t> children{unit()};
  while (take("and")) children.push_back(unit());
  return join(children, children.size());
}

std::size_t Formula::Parser::unit() {
  if (take("atleast")) return quorum();
  if (peek() != '(') return comparison();
  open();
  const std::size_t inner = alternatives();
  close();
  return inner;
}

std::size_t Formula::Parser::quorum() {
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

std::size_t Formula::Parser::comparison() {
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
      throw formula_.fault(start, "\"all\" goes only in colors >= all; give a number");
  } else {
    clause.least = number(at_least);
  }
  formula_.clauses_.push_back(std::move(clause));
  return formula_.clauses_.size() - 1;
}

std::size_t Formula::Parser::join(const std::vector<std::size_t>& children, std::size_t needed) {
  if (children.size() == 1) return children.front();
  auto& clauses = formula_.clauses_;
  for (const std::size_t child : children) clauses[child].parent = clauses.size();
  clauses.push_back({.least = {needed, 0}});
  return clauses.size() - 1;
}

Formula::Term Formula::Parser::term() {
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

void Formula::Parser::quantity(Term& term) {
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
    throw formula_.fault(term.offset, fmt::format("negation is not monotone: {}", only_monotone));
  } else {
    refuse("expected count, colors, color(\"NAME\") or sum(COLUMN), as in count >= 10");
  }
}

void Formula::Parser::name(Term& term) {
  if (!take('(')) refuse("expected ( and a name, as in color(\"base\") or sum(water)");
  const char first = peek();
  term.offset = at_;
  if (first == '"' || first == '\'') {
    term.name = quoted();
  } else {
    // It ends before a comparison too, so that a forgotten ) is reported where it belongs.
    const std::string_view bare = text_.substr(at_, text_.find_first_of("()<>=", at_) - at_);
    term.name = bare.substr(0, bare.find_last_not_of(formula_blanks) + 1);
    at_ += term.name.size();
  }
  if (term.name.empty() && (term.quantity == Quantity::sum || at_ == term.offset))
    throw formula_.fault(term.offset, "expected a name");
  if (!take(')')) refuse("expected ) after the name; put a name in quotes if it has any of ( ) < > =");
}

std::string Formula::Parser::quoted() {
  const std::size_t start = at_++;
  std::string result;
  for (; at_ < text_.size() && text_[at_] != text_[start]; ++at_) {
    if (text_[at_] == '\\' && at_ + 1 < text_.size()) ++at_;
    result += text_[at_];
  }
  if (at_ == text_.size()) throw formula_.fault(start, "this quote is never closed");
  ++at_;
  return result;
}

Dyadic Formula::Parser::number(Dyadic (*rounded)(double)) {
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

void Formula::Parser::relation() {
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

void Formula::Parser::open() {
  if (peek() != '(') refuse("expected (");
  if (++depth_ > max_depth) refuse(fmt::format("it is nested deeper than the limit of {} levels", max_depth));
  ++at_;
}

void Formula::Parser::close() {
  if (!take(')')) refuse("expected \"and\", \"or\" or )");
  --depth_;
}

char Formula::Parser::peek() {
  at_ = std::min(text_.find_first_not_of(formula_blanks, at_), text_.size());
  return at_ < text_.size() ? text_[at_] : '\0';
}

bool Formula::Parser::at_number() { return is_ascii_digit(peek()) || peek() == '.'; }

bool Formula::Parser::take(char symbol) {
  if (peek() != symbol) return false;
  ++at_;
  return true;
}

bool Formula::Parser::take(std::string_view keyword) {
  peek();
  const std::size_t end = at_ + keyword.size();
  if (!std::ranges::equal(text_.substr(at_, keyword.size()), keyword, {}, ascii_lower)) return false;
  if (end < text_.size() && continues_word(text_[end])) return false;
  at_ = end;
  return true;
}

void Formula::Parser::refuse(const std::string& reason) const { throw formula_.fault(at_, reason); }

}  // namespace netprune
