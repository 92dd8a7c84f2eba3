// Splitting delimited text into records and fields.
#pragma once

#include <algorithm>
#include <optional>
#include <string_view>
#include <vector>

#include "distributed/io/table/words.hpp"
#include "distributed/io/text/lines.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {

/// Splits the record that `text` starts with, and returns its length, or npos if more text could change the
/// result. Fields lose their enclosing quotes and outer blanks; those past the limit on columns, but one, are
/// left out. Quotes follow RFC 4180, except that a quote which nothing closes properly is an ordinary
/// character.
std::size_t split_record(std::string_view text, char separator, bool is_whole,
                         std::vector<std::string_view>& fields);

/// A comment's text after its mark, which is #, % or //; nothing for another line.
std::optional<std::string_view> after_comment_mark(std::string_view line);

/// The records that hold something, with quoted line breaks and all.
class Records {
 public:
  /// Starts at line `first`, and stops before a record that starts at line `end` or later.
  Records(Lines lines, char separator, std::int64_t first, std::int64_t end);

  /// A line that `quick` takes is a record, and is split no further. Runs of them go straight into `rows`,
  /// but for the last of each run.
  bool next(PlainLine* quick = nullptr, TextRows* rows = nullptr);
  /// next() gives up once that many more bytes are passed.
  void limit_search(std::size_t bytes) { byte_limit_ = passed() + text_.size() + bytes; }
  [[nodiscard]] bool has_given_up() const { return passed() >= byte_limit_; }
  /// Passes all records, more quickly than next().
  void skip_rest();

  [[nodiscard]] const std::vector<std::string_view>& fields() const { return fields_; }
  /// Whether the fields came from `quick`, which then holds the record's point.
  [[nodiscard]] bool is_plain() const { return is_plain_; }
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
  char separator_;
  std::int64_t first_;
  std::int64_t end_;
  std::size_t byte_limit_ = std::string_view::npos;
  std::int64_t line_ = 0;
  std::string_view text_;
  std::vector<std::string_view> fields_;
  bool is_comment_ = false;
  bool is_plain_ = false;
};

/// The line at which this rank's first record starts, given that the file's first one starts at line `first`.
/// Collective.
std::int64_t first_record_line(const Communicator& comm, const Text& text, const LineShare& share,
                               char separator, std::int64_t first);

}  // namespace netprune::io
