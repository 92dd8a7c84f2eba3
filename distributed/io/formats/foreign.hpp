// Formats that are not read, but are named, so that none of them passes for a table of points.
#pragma once

#include "distributed/io/text/blocks.hpp"

namespace netprune::io {

/// Refuses an archive, a workbook or another format that its first bytes show, and says what to do with it.
void require_known_format(const ByteSource& source);

/// Refuses a binary file, or text of a known kind that is no table, and says what to do with it. With
/// --skip-lines, or mostly with --columns, the user has said where the table is. Local.
void require_table(const Text& text, const ReadOptions& options);

}  // namespace netprune::io
