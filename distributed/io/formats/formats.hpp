// The formats other than HDF5. Every reader is collective, and all ranks throw the same Error.
//
// A reader fills all of Table, under the source's name. Rows that `drop_invalid` skips are marked in
// Table::dropped. The checks common to all formats, and the notes on dropped rows, are left to read_input().
#pragma once

#include <string_view>

#include "distributed/io/table/source.hpp"

namespace netprune::io {

/// How many of a file's first bytes the three tests below want to see, if it has as many.
inline constexpr std::size_t signature_bytes = 4096;

bool is_ply(std::string_view first_bytes);
bool is_npy(std::string_view first_bytes);
bool is_tsplib(std::string_view first_bytes);

Table read_ply(const Communicator& comm, const Source& source, const ReadOptions& options);
Table read_npy(const Communicator& comm, const Source& source, const ReadOptions& options);
Table read_tsplib(const Communicator& comm, const Source& source, const ReadOptions& options);
/// CSV, TSV and XYZ. Text has no signature, so this is the last resort: it refuses binary files by name.
Table read_text(const Communicator& comm, const Source& source, const ReadOptions& options);

// The same, from a file.
inline Table read_ply(const Communicator& comm, const std::string& path, const ReadOptions& options) {
  return read_ply(comm, Source(comm, path), options);
}
inline Table read_npy(const Communicator& comm, const std::string& path, const ReadOptions& options) {
  return read_npy(comm, Source(comm, path), options);
}
inline Table read_tsplib(const Communicator& comm, const std::string& path, const ReadOptions& options) {
  return read_tsplib(comm, Source(comm, path), options);
}
inline Table read_text(const Communicator& comm, const std::string& path, const ReadOptions& options) {
  return read_text(comm, Source(comm, path), options);
}

}  // namespace netprune::io
