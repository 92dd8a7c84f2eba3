// The language of monotone requirements.
//
//   formula    = all { "or" all }
//   all        = unit { "and" unit }
//   unit       = "(" formula ")" | "atleast(" k "," formula { "," formula } ")" | comparison
//   comparison = term { "+" term } ">=" number | "colors >= all"
//   term       = [ number "*" ] quantity | quantity "*" number
//   quantity   = "count" | "colors" | "color(" name ")" | "sum(" name ")"
//
// A name is bare, or in single or double quotes, within which a backslash protects the next character.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/families/requirement_amount.hpp"
#include "netprune/types.hpp"

namespace netprune {

/// A parsed requirement. It knows nothing of the data yet.
class Formula {
 public:
  static constexpr std::size_t max_depth = 64;        ///< of parentheses and atleast(...)
  static constexpr std::size_t max_length = 1000000;  ///< in bytes

  enum class Quantity { count, colors, color, sum };

  struct Term {
    Quantity quantity = Quantity::count;
    Dyadic factor{1, 0};
    std::string name{};      ///< of the colour or column
    std::size_t offset = 0;  ///< in the text, of the name if there is one
  };

  /// Holds when its terms add up to `least`, or, if it has none, when `least` of its children hold.
  struct Clause {
    std::vector<Term> terms{};
    Dyadic least{};
    bool all_colors = false;  ///< `least` is the number of colours in the input
    std::size_t parent = 0;   ///< unused in the root

    [[nodiscard]] Goal goal(std::uint64_t input_colors) const {
      return Goal(all_colors ? Dyadic{input_colors, 0} : least);
    }
  };

  /// Throws Error (bad_input) with the position and the reason.
  explicit Formula(std::string text);

  /// Children come before their parents, and the root is last.
  [[nodiscard]] const std::vector<Clause>& clauses() const { return clauses_; }
  /// The columns in sum(...), each once, in order of appearance.
  [[nodiscard]] std::vector<std::string> sums() const;
  [[nodiscard]] bool uses_colors() const;
  /// m >= 1, if a set that is not empty meets the formula exactly when it meets `count >= m`.
  [[nodiscard]] std::optional<Weight> least_count() const;

  /// The first term of that quantity, and of that name if one is given; null if there is none.
  [[nodiscard]] const Term* find(Quantity quantity, const std::optional<std::string>& name = {}) const;
  /// A bad_input that gives the position of the byte at `offset`, the text there, and the reason.
  [[nodiscard]] Error fault(std::size_t offset, const std::string& reason) const;

 private:
  class Parser;

  std::string text_;
  std::vector<Clause> clauses_;
};

}  // namespace netprune
