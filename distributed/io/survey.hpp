// What an input holds, for a user who has yet to choose a job.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "distributed/io/input.hpp"

namespace netprune::io {

/// The same on all ranks.
struct Survey {
  /// False if the user has yet to pick a dataset or columns. Then only the format, `available` and the notes
  /// of `about` are set, and the last note says what to type.
  bool chosen = true;
  Table about;            ///< dimension, format, columns, box, files and notes, without any rows
  std::int64_t rows = 0;  ///< dropped ones included; 0 is no error here
  std::int64_t dropped = 0;
  std::vector<double> lower;  ///< for each axis; empty if no row is left
  std::vector<double> upper;
};

/// Collective. HDF5 is read in pieces, so one rank can survey a file that is larger than its memory.
[[nodiscard]] Survey survey(const Communicator& comm, const std::string& input, ReadOptions options);

}  // namespace netprune::io
