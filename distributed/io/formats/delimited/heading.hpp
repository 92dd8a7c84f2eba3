// Telling the title and the header of a delimited text from its rows.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "distributed/io/formats/delimited/sample.hpp"

namespace netprune::io {

struct Heading {
  std::vector<std::string> names;  ///< one for each column; empty where the file gives none
  std::vector<bool> numeric;       ///< for each column
  std::optional<std::int64_t> header_line;
  std::vector<std::int64_t> skipped_lines;  ///< titles and units
  std::optional<std::int64_t> row_count;    ///< if a line above the rows states it
  std::size_t first_row = 0;                ///< among the sample's records
};

/// Refuses a start that can be read in two ways, and names the option that settles it. Local.
Heading find_heading(const Text& text, const Sample& sample, const ReadOptions& options);

}  // namespace netprune::io
