// Telling the title and the header of a delimited text from its rows.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "distributed/io/formats/delimited/sample.hpp"

namespace netprune::io {

struct Heading {
  std::vector<std::string> names;  ///< one for each column; empty where the file gives none
  std::vector<std::string> units;  ///< from a line of them; may be fewer than the columns
  std::vector<bool> numeric;       ///< for each column
  std::optional<std::int64_t> header_line;
  std::vector<std::int64_t> skipped_lines;  ///< titles and units
  std::optional<std::int64_t> row_count;    ///< if a line above the rows states it
  std::size_t first_row = 0;                ///< among the sample's records
  std::string doubt;
};

/// A line above the rows that is in the way. Whether --skip-lines would help is for the catcher to find out.
struct OddHeading : Error {
  OddHeading(const Text& text, std::int64_t at, std::string_view reason);

  std::int64_t line;
};

/// Whether a cell below the header could be a unit.
bool is_unit_cell(const std::string& cell);
std::string without_brackets(std::string_view unit);
/// Between blanks, "x [m] y [m]" names two columns.
std::vector<std::string> with_units_attached(const std::vector<std::string>& words);

/// Throws OddHeading for a start that can be read in two ways, and names the option that settles it. Local.
Heading find_heading(const Text& text, const Sample& sample, const ReadOptions& options);

}  // namespace netprune::io
