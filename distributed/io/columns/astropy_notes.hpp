// The YAML in which astropy describes a table: above ECSV, in the comments of FITS, and beside a table in
// HDF5.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/columns/schema.hpp"

namespace netprune::io {

/// Gives the columns the units that `lines` state, and the schema the frame of the first SkyCoord.
void apply_astropy_notes(const std::vector<std::string>& lines, Schema& schema);

}  // namespace netprune::io
