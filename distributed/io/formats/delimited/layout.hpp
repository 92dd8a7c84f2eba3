// All that must be known of a delimited text before its rows can be read in parallel.
#pragma once

#include "distributed/io/table/columns.hpp"
#include "distributed/io/text/encoding.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {

struct Layout {
  char separator = ',';
  NumberStyle style;
  Schema schema;
  Selection selection;
  std::int64_t first_line = 1;            ///< of the rows
  std::optional<std::int64_t> row_count;  ///< if the file states it
  std::string summary;                    ///< for the user
};

/// Looks only at the start of the text, so all ranks find the same. Local.
Layout find_layout(const Text& text, const ReadOptions& options);

}  // namespace netprune::io
