// Recursive descent over the grammar in requirement.hpp.
#pragma once

#include <string_view>

#include "core/families/requirement.hpp"

namespace netprune {

class Formula::Parser {
 public:
  explicit Parser(Formula& formula) : formula_(formula), text_(formula.text_) {}

  /// Fills the formula's clauses, or throws Error.
  void parse();

 private:
  // Each of these appends clauses, and returns the index of the last, which is the root of the others.
  std::size_t alternatives();
  std::size_t conjunction();
  std::size_t unit();
  std::size_t quorum();
  std::size_t comparison();
  std::size_t join(const std::vector<std::size_t>& children, std::size_t needed);

  Term term();
  void quantity(Term& term);
  void name(Term& term);
  std::string quoted();
  /// `rounded` says how to take a number that is not plain digits.
  Dyadic number(Dyadic (*rounded)(double));
  void relation();
  void open();
  void close();

  /// The next character that is not blank, or 0 at the end.
  char peek();
  bool at_number();
  /// Consumes a symbol, or a keyword in any letter case, if it comes next.
  bool take(char symbol);
  bool take(std::string_view keyword);
  [[noreturn]] void refuse(const std::string& reason) const;

  Formula& formula_;
  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t depth_ = 0;
};

}  // namespace netprune
