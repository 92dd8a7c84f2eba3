// Readying a table for the columns that were chosen.
#pragma once

#include "distributed/io/table/columns.hpp"

namespace netprune::io {

/// Sets what a table says of its columns and their units, makes an empty column for each sum, and notes what
/// was taken, unless that `is_evident`. Throws if the units will not do.
void describe_columns(const Schema& schema, const Selection& selection, const ReadOptions& options,
                      Table& table, bool is_evident = false);

/// Gives each selected column of a described table that many rows. New values are uninitialised.
void resize_rows(const Selection& selection, std::size_t rows, Table& table);

/// Marks a row as dropped, and gives it harmless values.
void drop_row(std::size_t row, Table& table);

}  // namespace netprune::io
