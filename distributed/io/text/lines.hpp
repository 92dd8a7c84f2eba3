// The lines of a text, and their division among the ranks.
#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include "distributed/io/text/encoding.hpp"

namespace netprune::io {

/// Throws an Error with Status::bad_input that names the line.
[[noreturn]] void refuse_line(const Text& text, std::int64_t line, std::string_view reason);

/// Whether a line holds more than blanks and the padding that ends some files.
bool is_filled(std::string_view line);

/// Reads lines in blocks. A line ends in LF, CR LF, CR, or with the text.
class Lines {
 public:
  /// Between two starts of lines, the first of which has that number.
  Lines(const Text& text, std::int64_t begin, std::int64_t end, std::int64_t number);
  explicit Lines(const Text& text) : Lines(text, text.begin(), text.source().size(), 1) {}

  /// Moves to the next line; false at the end. Refuses a line past the limit.
  bool next();
  /// From an empty line, moves on by up to `most` lines while they are empty too, far more quickly than
  /// next().
  void pass_empty(std::int64_t most);
  /// Moves to the next filled line of a header, and refuses a header past the limit.
  bool next_in_header();

  /// Without its end. Like all views from here, it is valid until more is read.
  [[nodiscard]] std::string_view line() const { return {buffer_.data() + begin_, length_}; }
  [[nodiscard]] std::int64_t number() const { return number_; }
  /// Whether the last line that next() has reached lacks a line end.
  [[nodiscard]] bool is_unfinished() const { return is_unfinished_; }
  /// The bytes of text before this line.
  [[nodiscard]] std::size_t passed() const { return discarded_ + begin_; }
  /// `count` bytes from the start of this line, or as many as there are.
  std::string_view ahead(std::size_t count);
  /// As much from the start of this line as has been read.
  [[nodiscard]] std::string_view buffered() const { return std::string_view(buffer_).substr(begin_); }
  /// Moves on by `count` lines, which take `bytes` of buffered(), to a line that starts in it.
  void leap(std::int64_t count, std::size_t bytes);

 private:
  bool read_more();
  std::size_t find(char end, std::size_t& known) const;

  const Text& text_;
  std::int64_t offset_;  // in the file, of what follows the buffer
  std::int64_t end_;
  std::int64_t number_;
  std::string buffer_;
  std::size_t discarded_ = 0;
  std::size_t begin_ = 0;
  std::size_t length_ = 0;
  bool started_ = false;
  bool is_unfinished_ = false;
  // No LF, and no CR, lies between this line's start and these.
  std::size_t feed_ = 0;
  std::size_t return_ = 0;
};

/// A line at which reading can start.
struct LineMark {
  std::int64_t offset;
  std::int64_t number;
  std::int64_t filled_before;
};

/// The lines that start in one rank's even share of the bytes.
struct LineShare {
  std::int64_t offset = 0;
  std::int64_t bytes = 0;
  std::int64_t first = 1;                                       ///< the number of the first
  std::int64_t end = std::numeric_limits<std::int64_t>::max();  ///< and of the one after the last
  bool may_overrun = false;  ///< it has a quote, which could carry a record into the next share

  // Only if the lines were counted.
  std::optional<std::int64_t> filled;
  std::int64_t all_filled = 0;
  std::vector<LineMark> marks;  ///< all ranks together have a bounded number

  /// Reads from the first line of the share on, if need be to the end of the text.
  [[nodiscard]] Lines lines(const Text& text) const { return {text, offset, text.source().size(), first}; }
};

/// Collective. Several ranks have to count their lines to know their numbers; one alone reads nothing.
LineShare share_lines(const Communicator& comm, const Text& text);

}  // namespace netprune::io
