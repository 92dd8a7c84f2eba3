// The one table of input formats, and how a file is matched to it.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "distributed/io/table/source.hpp"

namespace netprune::io {

struct Format {
  std::string_view name;
  /// Whether the content shows this format. Local. Null if only the extension can tell.
  bool (*recognizes)(const Source& source, const ReadOptions& options);
  /// In lower case, with blanks between. They count only if no format recognises the content.
  std::string_view extensions;
  /// Collective. Null in a build that lacks the library.
  Table (*read)(const Communicator& comm, const Address& address, const ReadOptions& options);
  std::string_view package{};  ///< what to install if `read` is null
  bool has_parts = false;      ///< an input may be `file:part`
  /// For a format of text, which may also be compressed or come from standard input. Collective.
  Table (*read_text)(const Communicator& comm, const Source& source, const ReadOptions& options) = nullptr;
};

/// In the order in which they are tried. The last is plain text, which takes what no other does.
std::span<const Format> formats();

/// The names of the formats that this build reads.
std::vector<std::string> built_in_formats();

struct Identified {
  Address address;
  const Format* format;  ///< one that this build reads

  [[nodiscard]] bool is_hdf5() const { return format->name == "HDF5"; }
};

/// Takes `file`, `file:part` or `file::part` apart. Collective; rank 0 alone looks at the file.
Identified identify(const Communicator& comm, const std::string& input, const ReadOptions& options);

}  // namespace netprune::io
