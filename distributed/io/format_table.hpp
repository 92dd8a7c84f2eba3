// The one table of formats, and how a file is matched to it.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "distributed/io/columns/source.hpp"
#include "distributed/io/export/sheet.hpp"
#include "distributed/io/text/blocks.hpp"

namespace netprune::io {

enum class Storage {
  text,  ///< it may also be compressed, or come from standard input
  binary,
  parts,   ///< an input may be `file:part`
  stream,  ///< it holds a text, which one rank reads
};

/// A file whose format is sought.
struct Probe {
  const ByteSource& source;
  const ReadOptions& options;
  std::optional<FirstLines> lines{};  ///< once a test has wanted them
};

struct Format {
  std::string_view name;
  Storage storage;
  /// Whether the content shows this format. Local. Null if only the extension can tell.
  bool (*recognizes)(Probe& probe);
  /// In lower case, with blanks between. They count only if no format recognises the content.
  std::string_view extensions;
  Reader* read;  ///< null in a build that lacks the library
  const Sink* sink = nullptr;
  std::string_view package{};  ///< what to install if `read` is null
};

/// The names of the formats that this build reads.
std::vector<std::string> built_in_formats();

/// An input, `file`, `file:part` or `file::part`, taken apart.
struct Identified {
  std::string file;
  std::string part;
  const Format* format;  ///< one that this build reads
};

/// File names may hold colons too, so the longest start of `input` that names a file is the file. Local.
std::optional<std::size_t> file_name_length(const std::string& input);

/// Collective; rank 0 alone looks at the file.
Identified identify(const Communicator& comm, const std::string& input, const ReadOptions& options);

/// By the end of the name, in any letter case. Null if no format is written under it.
const Sink* sink_for(const std::string& path);
/// As in ".csv, .ply or .las".
std::string sink_extensions();

}  // namespace netprune::io
