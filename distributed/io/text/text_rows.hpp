// Passing the lines of a text on as rows, for all formats of text.
#pragma once

#include "distributed/io/columns/source.hpp"
#include "distributed/io/text/lines.hpp"
#include "distributed/io/text/tokenizer.hpp"

namespace netprune::io {

/// All calls are local.
class TextRows {
 public:
  /// Tells the receiver of the schema, and of about `expected` rows, if the file can hold them. A line has
  /// `width` fields.
  TextRows(const Text& text, Schema schema, char separator, std::size_t width, std::int64_t expected,
           Receiver& receiver);

  /// It parses the numbers that are wanted.
  [[nodiscard]] Tokenizer& tokenizer() { return tokenizer_; }
  [[nodiscard]] bool wants(std::size_t column) const {
    return std::ranges::count(wanted_.columns, column) > 0;
  }
  [[nodiscard]] std::int64_t size() const { return rows_; }

  /// Takes a field for each column, and the numbers of a plain line. Returns whether the row is in use.
  bool add(std::span<const std::string_view> fields, std::int64_t line, const double* numbers = nullptr);
  /// Takes a row that holds no point, and may lack fields.
  void add_void(Fields fields, std::int64_t line);
  /// Takes up to `most` plain lines at once, from the current one on. Returns how many, and leaves `lines` at
  /// a line that it has not taken.
  std::int64_t add_run(Lines& lines, std::int64_t most);

 private:
  Receiver& receiver_;
  Wanted wanted_;
  Tokenizer tokenizer_;
  Batch batch_;
  std::vector<double> run_;
  Fields run_fields_;
  bool has_all_fields_;  // no column is derived from those of a line
  std::int64_t rows_ = 0;
  std::int64_t measured_rows_ = 0;
};

}  // namespace netprune::io
