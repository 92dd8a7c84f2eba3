// The XYZ format of chemistry: frames of a count, a comment and a line for each atom. In extended XYZ the
// comment holds the box and the columns.
#pragma once

#include "distributed/io/text/encoding.hpp"

namespace netprune::io {

/// Local.
bool is_molecule(const Text& text);

/// Collective.
Table read_molecule(const Communicator& comm, const Text& text, const ReadOptions& options);

}  // namespace netprune::io
