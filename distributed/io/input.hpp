// Reading point sets from files, each rank its own share.
#pragma once

#include <string>

#include "distributed/io/table/alignment.hpp"
#include "distributed/io/table/choice_error.hpp"
#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// Reads `file` or `file:part` in any supported format. Collective; all ranks throw the same Error.
Table read_input(const Communicator& comm, const std::string& input, const ReadOptions& options);

}  // namespace netprune::io
