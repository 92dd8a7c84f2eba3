// An input's rows, and a job's groups, in files that other tools open. All calls are collective.
#pragma once

#include "distributed/io/export/shared_file.hpp"
#include "distributed/io/export/sheet.hpp"

namespace netprune::io {

/// Gives an empty sheet the input's columns as `sink` wants them, and then the `added` ones. If there are
/// `picks`, only those stay, in that order. Refuses what the sink would, so it can be tried before the work.
void lay_out(Sheet& sheet, const Sink& sink, std::vector<SheetColumn> added,
             const std::vector<std::string>& picks);

/// What lay_out() does once the sink has said how it wants the coordinates. Not collective.
void gather_columns(Sheet& sheet, Sink::Coordinates form, std::vector<SheetColumn> added,
                    const std::vector<std::string>& picks);

/// The input's own, or x, y, z and the like where it has only numbers for them. A unit in a name is the one
/// that the column was turned into.
std::vector<std::string> coordinate_names(const Table& table, const ReadOptions& reading);

/// Some groups, whose centres are rows of the input of `sheet`, which is empty.
struct GroupLines {
  Sheet sheet;
  std::vector<SheetColumn> leading;
  std::vector<SheetColumn> trailing;
  std::span<const Row> centers;
};

/// Appends a line of CSV for each of this rank's groups, which follow those of the rank before: its values in
/// `leading`, the input's columns at its centre's row but for the coordinates, and its values in `trailing`.
/// The parts follow each other, with blanks for the columns that only another's input has. An empty file
/// first gets the header.
void write_group_table(std::span<GroupLines> parts, SharedFile& file);

/// Those of an input's columns that have the name of an `added` one get the suffix _input.
void yield_names(std::span<SheetColumn> own, std::span<const SheetColumn> added);

/// Marks those of this rank's rows that any rank names in `rows`, where -1 names none.
std::vector<std::uint8_t> mark_rows(const Homes& homes, std::span<const Row> rows);

}  // namespace netprune::io
