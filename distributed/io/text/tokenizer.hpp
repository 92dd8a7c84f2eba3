// Splitting a record of text into its fields.
#pragma once

#include <string_view>
#include <vector>

#include "distributed/io/columns/schema.hpp"

namespace netprune::io {

using Fields = std::vector<std::string_view>;

/// Fields lose their enclosing quotes and outer blanks. Quotes follow RFC 4180, except that one which nothing
/// closes properly is an ordinary character.
///
/// A number's end is also its field's end, so the columns that are wanted as numbers are parsed on the way. A
/// record is *plain* if it is one line, is no comment, has a field for each column, and has finite numbers
/// outside quotes in those columns. They are then the numbers of parse_real().
class Tokenizer {
 public:
  explicit Tokenizer(char separator) : separator_(separator) {}
  Tokenizer(char separator, char decimal, std::size_t width, const Columns& numbers);

  /// Splits the record that `text` starts with, and returns its length, or npos if more text could change the
  /// result. Fields past the limit on columns, but one, are left out.
  std::size_t split(std::string_view text, bool is_whole, Fields& fields);
  /// Of the record last split; null unless it is plain.
  [[nodiscard]] const double* numbers() const { return is_plain_ ? numbers_.data() : nullptr; }

  struct Run {
    std::size_t lines = 0;
    std::size_t bytes = 0;
  };
  /// Stores the numbers of up to `most` plain lines that `text` starts with. The last such line is left out,
  /// since the text may end inside it. `numbers` has room for one more, and so has `fields` for all of
  /// theirs, unless it is null.
  Run read_run(std::string_view text, std::size_t most, double* numbers, std::string_view* fields);

 private:
  /// Calls take(column, field) for each, and returns the record's end.
  const char* scan(const char* at, double* numbers, const auto& take);
  Run scan_run(std::string_view text, std::size_t most, double* numbers, const auto& take);
  /// Takes any field, and returns the separator or the end that follows it.
  const char* after_field(const char* at, std::string_view& field);
  const char* closing_quote(const char* opening);
  [[nodiscard]] const char* after_padding(const char* at) const;
  [[nodiscard]] bool starts_field(const char* at) const;
  bool ends_field(const char* at);
  bool ends_record(const char* at);
  [[nodiscard]] bool separates(char c) const;
  [[nodiscard]] bool pads(char c) const;

  char separator_;
  char decimal_ = '.';
  std::vector<int> places_;  // for each column: among the numbers, or -1
  std::vector<double> numbers_;
  const char* end_ = nullptr;
  bool met_end_ = false;
  bool is_plain_ = false;
};

inline Fields fields_of(std::string_view line, char separator) {
  Fields fields;
  Tokenizer(separator).split(line, true, fields);
  return fields;
}

}  // namespace netprune::io
