// All that must be known of a delimited text before its rows can be read in parallel.
#pragma once

#include "distributed/io/columns/chooser.hpp"
#include "distributed/io/text/encoding.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {

/// A column of POINT (x y), whose numbers are columns of their own after those of the file.
struct PointColumn {
  std::size_t column;
  std::size_t first_derived;
  std::size_t dim;
};

struct Layout {
  char separator = ',';
  Schema schema;
  std::size_t width = 0;  ///< the columns of the file itself
  std::vector<PointColumn> points;
  Selection selection;  ///< a row is told from a comment, and the decimal mark found, by the columns in use
  std::int64_t first_line = 1;            ///< of the rows
  std::optional<std::int64_t> row_count;  ///< if the file states it
  std::size_t row_bytes = 1;              ///< on average, near the start
  /// If lines that are no rows stand among the first rows: the last of them, and a way past them that works.
  std::int64_t last_odd_line = 0;
  std::string skip_advice;
  bool is_mostly_sound = true;  ///< most of the first lines are rows, so it makes sense to drop the others
};

/// Whether a line has a field for each column, with numbers in the places of the coordinates.
bool has_fields_of_row(std::string_view line, const Layout& layout);

/// Looks only at the start of the text, so all ranks find the same. Local.
Layout find_layout(const Text& text, const ReadOptions& options);

}  // namespace netprune::io
