// Turning the fields of text lines into rows, for all formats of text.
#pragma once

#include <span>
#include <string_view>

#include "distributed/io/table/columns.hpp"
#include "distributed/io/text/lines.hpp"
#include "distributed/io/text/plain_line.hpp"

namespace netprune::io {

struct NumberStyle {
  char decimal = '.';
  bool grouped = false;   ///< thousands may be set apart even in a whole number, as in 1,234
  bool settable = false;  ///< --decimal applies to this format, so that a message may name it
};

class TextRows {
 public:
  /// Describes the columns in `table`, and makes room for about `expected` rows, if the file can hold them.
  /// Local. All must outlive this.
  TextRows(const Text& text, const Schema& schema, const Selection& selection, const ReadOptions& options,
           NumberStyle style, std::int64_t expected, Table& table);

  /// Takes a field for each column. Refuses the line if a value is invalid, unless it may be dropped.
  /// `point` holds the coordinates if they have been parsed already.
  void add(std::span<const std::string_view> fields, std::int64_t line, const double* point = nullptr);
  /// Takes up to `most` plain lines at once, from the current one on, if only coordinates are wanted. Returns
  /// how many, and leaves `lines` at a line that it has not taken.
  std::int64_t add_run(const PlainLine& quick, Lines& lines, std::int64_t most);
  /// Appends a row that takes no part.
  void add_dropped(std::span<const std::string_view> fields);
  [[nodiscard]] std::int64_t size() const { return passed_on_ + static_cast<std::int64_t>(rows_); }
  [[nodiscard]] bool has_dropped_last() const {
    return !table_.dropped.empty() && table_.dropped[rows_ - 1] != 0;
  }
  /// The coordinates of the row that add() has just taken.
  [[nodiscard]] std::span<double> last_point() {
    return std::span(table_.coordinates).subspan((rows_ - 1) * table_.dim, table_.dim);
  }

  /// Collective.
  void finish(const Communicator& comm);

 private:
  void keep(std::span<const std::string_view> fields);
  void measure(std::span<const std::string_view> fields);
  bool add_values(const double* parsed);
  bool add_weight(std::size_t column);
  bool add_color(std::size_t column);
  bool read_real(std::size_t column, double& value, int axis = -1);
  [[nodiscard]] std::string plain_number(std::size_t column) const;
  void allow_missing(std::size_t column, std::string_view fault) const;
  [[noreturn]] void refuse_value(std::size_t column, std::string_view fault) const;
  void make_room();
  void pass_on();

  const Text& text_;
  const Schema& schema_;
  const Selection& selection_;
  const ReadOptions& options_;
  NumberStyle style_;
  Table& table_;
  ColorNames colors_;
  std::size_t rows_ = 0;                      // in the table
  std::int64_t passed_on_ = 0;                // to the sink of a stream
  std::span<const std::string_view> fields_;  // of the line being added
  std::int64_t line_ = 0;
  std::int64_t measured_rows_ = 0;  // those of a run are not among them
  std::int64_t measured_bytes_ = 0;
};

}  // namespace netprune::io
