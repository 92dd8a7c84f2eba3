// Making sure that coordinates which are compared mean the same.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// Adds a warning to the notes if the coordinates have different stated units. Local.
void check_units(Table& table);

/// If two tables have the same names for their coordinates, puts those of `second`, with its units and box,
/// in the order of `first`. Returns notes for the user, which warn of units or names that disagree. Local.
[[nodiscard]] std::vector<std::string> align_tables(const Table& first, Table& second);

}  // namespace netprune::io
