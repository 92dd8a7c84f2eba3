// Which file an input names, and what format that file is in.
#pragma once

#include <array>
#include <string>

#include "distributed/comm/communicator.hpp"

namespace netprune::io {

enum class Format { hdf5, npy, ply, tsplib, text };

inline const char* format_name(Format format) {
  constexpr std::array names{"HDF5", "npy", "PLY", "TSPLIB", "text"};
  return names[static_cast<std::size_t>(format)];
}

struct Address {
  std::string file;
  std::string path;  ///< within an HDF5 file; may be empty
  Format format = Format::text;
};

/// Takes `file`, `file:/path` or `file::/path` apart. Collective; rank 0 alone looks at the file.
Address identify(const Communicator& comm, const std::string& input);

}  // namespace netprune::io
