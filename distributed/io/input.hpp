// Reading point sets from files, each rank its own share.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/buffer.hpp"
#include "distributed/comm/communicator.hpp"

namespace netprune::io {

struct ReadOptions {
  std::vector<std::string> columns{};  ///< names or 0-based indices; empty for the format's default
  std::string weights{};
  std::string colors{};
  std::vector<std::string> sums{};  ///< the columns that a requirement adds up
  std::int64_t frame = 0;
  bool transpose = false;
  bool latlon = false;
  bool drop_invalid = false;
  bool want_box = false;  ///< --periodic auto: it is an error if the file has no usable box

  // What settles an ambiguous text file. Empty or unset means: find out.
  std::string encoding{};
  std::string separator{};
  std::string decimal{};
  std::optional<bool> header{};
  std::optional<std::int64_t> skip_lines{};
};

/// One rank's rows. They follow those of the rank before, in file order.
struct Table {
  std::string name;  ///< the input as the user typed it
  int dim = 0;
  Buffer<double> coordinates;
  Buffer<Weight> weights;
  Buffer<std::int64_t> colors;
  std::map<std::string, Buffer<double>> sums;
  Buffer<std::uint8_t> dropped;  ///< empty if this rank drops none

  // The same on all ranks.
  std::vector<std::string> color_names;  ///< sorted; empty for integer colours
  std::string format;
  std::vector<std::string> columns;    ///< the names of the coordinates taken
  std::vector<std::string> available;  ///< all columns; in a Survey, an HDF5 file's candidate datasets
  std::vector<double> box;         ///< a length for each axis, 0 for an open one; empty if the file has none
  std::vector<std::string> files;  ///< every file that was read
  std::vector<std::string> notes;  ///< sentences for the user: columns taken, rows dropped, warnings

  [[nodiscard]] Points points() const;
};

/// Reads `file` or `file:/path` in any supported format. Collective; all ranks throw the same Error.
Table read_input(const Communicator& comm, const std::string& input, const ReadOptions& options);

}  // namespace netprune::io
