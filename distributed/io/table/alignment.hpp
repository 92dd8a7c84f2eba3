// Making sure that coordinates which are compared mean the same.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// If two tables have the same names for their coordinates, puts those of `second`, with its units and box,
/// in the order of `first`. With `converts` they also get the units of `first`. Returns notes for the user,
/// which warn of units, systems or names that disagree. Local.
[[nodiscard]] std::vector<std::string> align_tables(const Table& first, Table& second, bool converts = true);

}  // namespace netprune::io
