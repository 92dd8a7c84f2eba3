// What the parsers of requirements and of filters share: words, quotes, brackets, and where a fault is.
#pragma once

#include <netprune/types.hpp>
#include <string>
#include <string_view>

#include "core/base/letters.hpp"

namespace netprune {

/// A bad_input that gives the position of the byte at `offset`, the text there, and the reason. `what` is the
/// text's name, such as "requirement".
[[nodiscard]] Error fault_in(std::string_view what, std::string_view text, std::size_t offset,
                             std::string_view reason);

/// The base of a parser by recursive descent.
class Scanner {
 protected:
  static constexpr std::string_view spaces = " \t\r\n";

  /// Both texts must outlive this.
  Scanner(std::string_view what, std::string_view text, std::size_t max_depth)
      : text_(text), what_(what), max_depth_(max_depth) {}

  static bool continues_word(char c);

  /// The next character that is not blank, or 0 at the end.
  char peek();
  /// Consumes a symbol, or a keyword in any letter case, if it comes next.
  bool take(char symbol);
  bool take(std::string_view keyword);
  /// Consumes the text between the next character and its twin. A backslash protects what follows it.
  std::string quoted();

  /// Counts a level, and refuses one too many.
  void descend();
  void ascend() { --depth_; }
  void open();
  void close();
  /// Refuses anything that follows a whole expression.
  void expect_end();

  [[noreturn]] void refuse_at(std::size_t offset, std::string_view reason) const {
    throw fault_in(what_, text_, offset, reason);
  }
  [[noreturn]] void refuse(std::string_view reason) const { refuse_at(at_, reason); }

  std::string_view text_;
  std::size_t at_ = 0;

 private:
  std::string_view what_;
  std::size_t max_depth_;
  std::size_t depth_ = 0;
};

}  // namespace netprune
