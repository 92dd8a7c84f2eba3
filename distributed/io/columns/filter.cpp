#include "distributed/io/columns/filter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/scanner.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/values.hpp"

namespace netprune::io {

/// Recursive descent over the grammar in the header.
class Filter::Parser : Scanner {
 public:
  explicit Parser(Filter& filter) : Scanner("filter", filter.text_, max_depth), filter_(filter) {}

  void parse() {
    for (std::size_t characters = 0; at_ < text_.size(); ++at_)
      if (starts_character(text_[at_]) && ++characters > max_length)
        refuse(fmt::format("it is longer than the limit of {} characters", max_length));
    at_ = 0;
    alternatives();
    expect_end();
  }

 private:
  using Kind = Step::Kind;

  void add(Kind kind) { filter_.steps_.push_back({kind}); }

  void alternatives() {
    conjunction();
    for (; take("or"); add(Kind::either)) conjunction();
    if (peek() == '&' || peek() == '|') refuse(R"(write "and" for &, and "or" for |)");
    if (std::string_view("+-*/%^").find(peek()) != std::string_view::npos) refuse(no_arithmetic);
  }

  void conjunction() {
    unit();
    for (; take("and"); add(Kind::both)) unit();
  }

  void unit() {
    if (take("not")) {
      descend();
      unit();
      ascend();
      return add(Kind::negate);
    }
    if (peek() == '!' || peek() == '~') refuse(R"(write "not" to negate)");
    if (peek() != '(') return comparison();
    open();
    alternatives();
    close();
  }

  void comparison() {
    Operand left = operand();
    if (take("in")) return membership(left, equal, Kind::either);
    if (take("not")) {
      if (!take("in")) refuse(R"(expected "in", as in type not in (1, 3))");
      return membership(left, less | greater, Kind::both);
    }
    std::uint8_t wanted = relation();
    if (wanted == 0) refuse_relation();
    for (bool is_first = true; wanted != 0; wanted = relation(), is_first = false) {
      const Operand right = operand();
      compare(left, wanted, right);
      if (!is_first) add(Kind::both);
      left = right;
    }
  }

  void membership(const Operand& left, std::uint8_t wanted, Kind joint) {
    const char end = peek() == '[' ? ']' : ')';
    if (!take('(') && !take('[')) refuse("expected a list, as in type in (1, 3)");
    compare(left, wanted, operand());
    for (; take(',') && peek() != end; add(joint)) compare(left, wanted, operand());
    if (!take(end)) refuse(fmt::format("expected a comma or {}", end));
  }

  void compare(const Operand& left, std::uint8_t wanted, const Operand& right) {
    if (!left.name && !right.name)
      refuse_at(left.offset,
                "this compares no column; a name with blanks or signs goes in backquotes, as in `g mag`");
    const auto mirrored = static_cast<std::uint8_t>((wanted & equal) | (wanted & less) << 2 | wanted >> 2);
    filter_.steps_.push_back(left.name ? Step{Kind::compare, left, wanted, right}
                                       : Step{Kind::compare, right, mirrored, left});
  }

  /// 0 if none comes next.
  std::uint8_t relation() {
    constexpr std::array<std::pair<std::string_view, std::uint8_t>, 7> relations{{{"==", equal},
                                                                                  {"!=", less | greater},
                                                                                  {"<>", less | greater},
                                                                                  {"<=", less | equal},
                                                                                  {">=", greater | equal},
                                                                                  {"<", less},
                                                                                  {">", greater}}};
    for (const auto& [symbol, outcomes] : relations)
      if (take(symbol)) return outcomes;
    return 0;
  }

  [[noreturn]] void refuse_relation() {
    if (peek() == '=') refuse("write == to compare, or <= or >=");
    if (std::string_view("+-*/%^(").find(peek()) != std::string_view::npos) refuse(no_arithmetic);
    refuse("expected ==, !=, <, <=, >, >= or \"in\"; a name with blanks goes in backquotes, as in `g mag`");
  }

  Operand operand() {
    const char first = peek();
    Operand found{at_};
    if (first == '"' || first == '\'') {
      found.text = composed(quoted());
    } else if (first == '`') {
      found.name = add_name(quoted(), found.offset);
    } else if (is_digit(first) || first == '.' || first == '-' || first == '+') {
      found.number = number();
    } else if (take("true")) {
      found.number = 1;
    } else if (!take("false")) {
      found.name = add_name(bare_name(), found.offset);
    }
    return found;
  }

  long double number() {
    const std::size_t start = at_++;
    const auto is_exponent_sign = [&] {
      return (text_[at_] == '-' || text_[at_] == '+') && (text_[at_ - 1] | 0x20) == 'e';
    };
    while (at_ < text_.size() && (continues_word(text_[at_]) || text_[at_] == '.' || is_exponent_sign()))
      ++at_;
    const std::string_view spelled = text_.substr(start, at_ - start);
    if (const auto whole = parse_plain_integer(spelled)) return static_cast<long double>(*whole);
    const auto real = parse_real(spelled);
    if (!real || !std::isfinite(*real))
      refuse_at(
          start,
          "this is no finite number; a name that starts like one goes in backquotes, and text in quotes");
    return *real;
  }

  std::string bare_name() {
    const std::size_t start = at_;
    if (!continues_word(peek()) || take("and") || take("or") || take("not"))
      refuse_at(start, "expected a column, a number or a text in quotes, as in classification == 2");
    while (at_ < text_.size() && (continues_word(text_[at_]) || text_[at_] == '.')) ++at_;
    if (at_ < text_.size() && text_[at_] == '[') {
      const std::size_t digits = ++at_;
      while (at_ < text_.size() && is_digit(text_[at_])) ++at_;
      if (at_ == digits || !text_.substr(at_).starts_with(']'))
        refuse("expected an index from 0 and ], as in Velocities[0]");
      ++at_;
    }
    return std::string(text_.substr(start, at_ - start));
  }

  std::size_t add_name(const std::string& name, std::size_t offset) {
    if (name.empty()) refuse_at(offset, "expected a name between the backquotes");
    const std::size_t place = std::ranges::find(filter_.names_, name) - filter_.names_.begin();
    if (place < filter_.names_.size()) return place;
    filter_.names_.push_back(name);
    filter_.name_offsets_.push_back(offset);
    return place;
  }

  static constexpr std::string_view no_arithmetic =
      "a filter has comparisons, and no arithmetic or functions; a name with signs goes in backquotes, as in "
      "`B-V`";

  Filter& filter_;
};

Filter::Filter(std::string text) : text_(std::move(text)) { Parser(*this).parse(); }

Error Filter::fault(std::size_t offset, std::string_view reason) const {
  return fault_in("filter", text_, offset, reason);
}

}  // namespace netprune::io
