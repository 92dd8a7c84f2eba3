// The formats that are written, and what they share.
#pragma once

#include "distributed/io/export/sheet.hpp"

namespace netprune::io {

extern const Sink csv_sink;
extern const Sink fits_sink;
extern const Sink hdf5_sink;
extern const Sink las_sink;
extern const Sink laz_sink;
extern const Sink ply_sink;

/// Records are made in blocks of about this size, which stay in the cache while their columns are put in.
inline std::size_t block_rows_for(const Record& record) {
  return (std::size_t{256} << 10) / record.blank.size() + 1;
}

/// For a sink that has numbers and text, once the types are settled.
void leave_out_unusual(Sheet& sheet);

/// Leaves out the last `count` of the input's columns and vectors, but for the coordinates and those that
/// `stay`.
void leave_out_last(Sheet& sheet, std::size_t count, std::string_view why,
                    const std::function<bool(const SheetColumn&)>& stay = {});

/// What the reader of a new file needs to know of x, y and z: that they are angles, or their unit. May be
/// empty.
std::string wkt_of(const Table& table, const ReadOptions& reading);

/// A cell of CSV (RFC 4180), with the comma that follows it. It is in quotes if need be, also if it starts
/// like a comment. What a spreadsheet would run as a formula gets an apostrophe in front.
void append_cell(std::string& line, std::string_view text);
void append_cell(std::string& line, const Values& values, std::size_t row);
/// The shortest text that reads back the same, or `missing`.
void append_number(std::string& text, const Values& values, std::size_t row, std::string_view missing);

}  // namespace netprune::io
