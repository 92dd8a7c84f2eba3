// Reading point sets from files, each rank its own share.
#pragma once

#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// Reads `file`, `file:part`, a pattern or @LIST, in any supported format. Collective; all ranks throw the
/// same Error.
Table read_input(const Communicator& comm, const std::string& input, const ReadOptions& options);

/// What an input holds, for a user who has yet to choose a job. The same on all ranks.
struct Survey {
  /// False if the user has yet to pick a dataset or columns. Then `about` has only its format, its file and a
  /// note that says what to type.
  bool chosen = true;
  Table about;                         ///< without rows; that it has none is no error here
  std::vector<std::string> available;  ///< all columns, or an HDF5 file's candidate datasets
};

/// Collective. No row is kept, so one rank can survey a file that is larger than its memory.
[[nodiscard]] Survey survey(const Communicator& comm, const std::string& input, ReadOptions options);

}  // namespace netprune::io
