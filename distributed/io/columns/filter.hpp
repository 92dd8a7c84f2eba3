// The language in which rows are chosen. It is parsed, and never run as code.
//
//   filter     = all { "or" all }
//   all        = unit { "and" unit }
//   unit       = "not" unit | "(" filter ")" | comparison
//   comparison = operand relation operand { relation operand } | operand [ "not" ] "in" "(" list ")"
//   relation   = "==" | "!=" | "<" | "<=" | ">" | ">="
//   operand    = name | `any name` | number | "text" | 'text' | "true" | "false"
#pragma once

#include <cstdint>
#include <netprune/types.hpp>
#include <optional>
#include <string>
#include <vector>

namespace netprune::io {

/// A parsed filter. It knows nothing of the data yet.
class Filter {
 public:
  static constexpr std::size_t max_depth = 100;     ///< of parentheses and of "not"
  static constexpr std::size_t max_length = 10000;  ///< in characters

  struct Operand {
    std::size_t offset = 0;             ///< in the text
    std::optional<std::size_t> name{};  ///< of a column, as a place in names()
    std::optional<std::string> text{};  ///< else it is this text,
    long double number = 0;             ///< or this number, which holds any integer of 64 bits
  };

  // How two values can stand to each other. A relation is a set of these, and a missing value has none.
  static constexpr std::uint8_t less = 1;
  static constexpr std::uint8_t equal = 2;
  static constexpr std::uint8_t greater = 4;

  /// A comparison pushes its verdict on a stack, and the others work on the top of that.
  struct Step {
    enum class Kind { compare, negate, both, either };
    Kind kind;
    Operand left{};  ///< a column
    std::uint8_t relation = 0;
    Operand right{};
  };

  /// Throws Error (bad_input) with the position and the reason. `text` is UTF-8.
  explicit Filter(std::string text);

  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
  /// The columns, each once, in order of appearance.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// A bad_input that gives the position of the byte at `offset`, the text there, and the reason.
  [[nodiscard]] Error fault(std::size_t offset, std::string_view reason) const;
  /// The same where one of names() first stands.
  [[nodiscard]] Error fault_at_name(std::size_t name, std::string_view reason) const {
    return fault(name_offsets_[name], reason);
  }

 private:
  class Parser;

  std::string text_;
  std::vector<Step> steps_;
  std::vector<std::string> names_;
  std::vector<std::size_t> name_offsets_;
};

}  // namespace netprune::io
