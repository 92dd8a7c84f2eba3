// Reading one file, or several as one table.
#pragma once

#include "distributed/io/file_list.hpp"
#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// Collective. The files are dealt out in order, by their sizes: a run of small ones to a rank, or a large
/// one to a team of ranks. No other rank opens them. `name` is what the user calls them all.
Table read_files(const Communicator& comm, const std::string& name, const std::vector<ListedFile>& files,
                 const ReadOptions& options);

}  // namespace netprune::io
