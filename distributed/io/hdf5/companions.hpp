// The datasets beside a table that have a value, or a vector, for each of its rows.
#pragma once

#include "distributed/io/hdf5/layout.hpp"

namespace netprune::io::hdf5 {

/// Adds those that the options name, unless the layout has such columns, and with `keep_columns` all others.
/// Also adds what a convention puts there: masses, the identifiers of H5MD, and the coordinates of an export.
/// The mass in a snapshot's table becomes a field without a dataset.
void add_companions(const File& file, const std::string& path, const ReadOptions& options, Layout& layout);

}  // namespace netprune::io::hdf5
