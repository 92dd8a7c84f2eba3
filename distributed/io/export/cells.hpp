// The cells of CSV (RFC 4180). Each is appended with the comma that follows it.
#pragma once

#include "distributed/comm/communicator.hpp"
#include "distributed/io/export/values.hpp"

namespace netprune::io {

/// In quotes if need be, also if it starts like a comment. What a spreadsheet would run as a formula gets an
/// apostrophe in front.
void append_cell(std::string& line, std::string_view text);
void append_cells(std::string& line, const std::vector<std::string>& texts);
void append_cells(std::string& line, const std::vector<ValueColumn>& columns, std::size_t row);
/// Turns the last comma into the end of the line.
inline void end_line(std::string& line) { line.back() = '\n'; }

/// Steps through Table::fields, row by row.
class FieldCells {
 public:
  /// Collective.
  FieldCells(const Communicator& comm, const Table& table, const ReadOptions& reading, bool with_coordinates);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  void append_row(std::string& line);
  void skip_row();
  /// Of the row last appended.
  [[nodiscard]] std::string_view first_coordinate() const { return first_coordinate_; }

 private:
  std::string_view next_field();
  void find_numbers(const Communicator& comm);

  const Table& table_;
  bool with_coordinates_;
  std::vector<int> axes_;                // for each column; -1 if it is no coordinate
  std::vector<std::uint8_t> rewritten_;  // for each column: it is of numbers with decimal commas
  std::vector<std::string> names_;
  const char* next_;
  std::string_view first_coordinate_;
};

}  // namespace netprune::io
