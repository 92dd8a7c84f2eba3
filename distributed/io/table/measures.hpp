// Bringing the coordinates of a table into one unit. All calls are local.
#pragma once

#include "distributed/io/table/columns.hpp"

namespace netprune::io {

/// Sets a described table's units, scales and reference system. On the sphere the unit is the degree, and
/// elsewhere that of the first coordinate which states one. What cannot be converted is refused or warned of.
void settle_units(const Schema& schema, const Selection& selection, const ReadOptions& options, Table& table);

/// Multiplies the rows by `scales`, which has a factor for each axis.
void scale_coordinates(const std::vector<double>& scales, Table& table);
void scale_box(const std::vector<double>& scales, FileBox& box);

/// A sexagesimal coordinate of a point on the sphere, in the unit of its column. Nothing if the text is none,
/// or does not suit that axis.
std::optional<double> read_sexagesimal(std::string_view text, int axis, const Table& table,
                                       const ReadOptions& options);

/// The same for a binary file's text, which may also be a plain number, or missing and then NaN.
std::optional<double> read_spelled_angle(std::string_view text, int axis, const Table& table,
                                         const ReadOptions& options);

}  // namespace netprune::io
