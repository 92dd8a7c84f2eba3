// The records of a delimited text, and their division among the ranks.
#pragma once

#include <algorithm>
#include <optional>
#include <string_view>
#include <vector>

#include "distributed/io/base/words.hpp"
#include "distributed/io/text/lines.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {

/// A comment's text after its mark, which is #, % or //; nothing for another line.
std::optional<std::string_view> after_comment_mark(std::string_view line);

/// The records that hold something, with quoted line breaks and all.
class Records {
 public:
  /// Starts at line `first`, and stops before a record that starts at line `end` or later.
  Records(Lines lines, Tokenizer tokenizer, std::int64_t first, std::int64_t end);

  /// Runs of plain lines go straight into `rows`, but for the last of each run.
  bool next(TextRows* rows = nullptr);
  /// next() gives up once that many more bytes are passed.
  void limit_search(std::size_t bytes) { byte_limit_ = passed() + text_.size() + bytes; }
  [[nodiscard]] bool has_given_up() const { return passed() >= byte_limit_; }
  /// Passes all records, more quickly than next().
  void skip_rest();

  [[nodiscard]] const Fields& fields() const { return fields_; }
  /// Null unless the record is plain.
  [[nodiscard]] const double* numbers() const { return tokenizer_.numbers(); }
  [[nodiscard]] std::string_view text() const { return text_; }
  /// Not every line with a comment mark is a comment: a row may start with #N/A, #ff0000 or #1 Main Street.
  /// One with a blank after its mark counts as a comment here, and still has its fields.
  [[nodiscard]] bool is_comment() const { return is_comment_; }
  [[nodiscard]] std::int64_t line() const { return line_; }
  /// The line after all that has been read.
  [[nodiscard]] std::int64_t next_line() const { return std::max(first_, lines_.number() + 1); }
  [[nodiscard]] std::size_t passed() const { return lines_.passed(); }

 private:
  bool next_line_in_range();
  void split();
  void split_across_lines();

  Lines lines_;
  Tokenizer tokenizer_;
  std::int64_t first_;
  std::int64_t end_;
  std::size_t byte_limit_ = std::string_view::npos;
  std::int64_t line_ = 0;
  std::string_view text_;
  Fields fields_;
  bool is_comment_ = false;
};

/// The line at which this rank's first record starts, given that the file's first one starts at line `first`.
/// Collective.
std::int64_t first_record_line(const Communicator& comm, const Text& text, const LineShare& share,
                               char separator, std::int64_t first);

}  // namespace netprune::io
