// An input's rows, and a job's groups, in files that other tools open. All calls are collective.
#pragma once

#include "distributed/io/export/sheet.hpp"

namespace netprune::io {

/// Gives an empty sheet the input's columns as `sink` wants them, and then the `added` ones. If there are
/// `picks`, only those stay, in that order. Refuses what the sink would, so it can be tried before the work.
void lay_out(Sheet& sheet, const Sink& sink, std::vector<SheetColumn> added,
             const std::vector<std::string>& picks);

/// The input's own, or x, y, z and the like where it has only numbers for them. A unit in a name is the one
/// that the column was turned into.
std::vector<std::string> coordinate_names(const Table& table, const ReadOptions& reading);

/// A line of CSV for each of this rank's groups, which follow those of the rank before: its values in
/// `groups`, and then the input's columns at its centre's row, but for the coordinates. `sheet` is empty.
void write_group_table(Sheet& sheet, const std::vector<SheetColumn>& groups, std::span<const Row> centers,
                       const PendingFile& file, bool serial_io);

/// Those of an input's columns that have the name of an `added` one get the suffix _input.
void yield_names(std::span<SheetColumn> own, std::span<const SheetColumn> added);

/// Marks those of this rank's `rows` rows that any rank names in `centers`.
std::vector<std::uint8_t> mark_rows(const Communicator& comm, std::size_t rows, std::span<const Row> centers);

}  // namespace netprune::io
