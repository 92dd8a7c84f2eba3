// The formats other than HDF5. Every reader is collective, and all ranks throw the same Error.
//
// A reader fills all of Table, under the source's name. Rows that `drop_invalid` skips are marked in
// Table::dropped. The checks common to all formats, and the notes on dropped rows, are left to read_input().
#pragma once

#include <string_view>

#include "distributed/io/table/source.hpp"

namespace netprune::io {

/// How many of a file's first bytes a test of its signature wants to see, if it has as many.
inline constexpr std::size_t signature_bytes = 4096;

bool is_ply(std::string_view first_bytes);
bool is_las(std::string_view first_bytes);
bool is_laz(std::string_view first_bytes);
bool is_npy(std::string_view first_bytes);
bool is_tsplib(std::string_view first_bytes);

Table read_ply(const Communicator& comm, const Source& source, const ReadOptions& options);
/// LAS, LAZ and COPC.
Table read_las(const Communicator& comm, const Source& source, const ReadOptions& options);
Table read_npy(const Communicator& comm, const Source& source, const ReadOptions& options);
Table read_tsplib(const Communicator& comm, const Source& source, const ReadOptions& options);
/// CSV, TSV and XYZ. Text has no signature, so this is the last resort: it refuses binary files by name.
Table read_text(const Communicator& comm, const Source& source, const ReadOptions& options);

}  // namespace netprune::io
