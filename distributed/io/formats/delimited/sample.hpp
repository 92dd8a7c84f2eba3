// The first records of a delimited text, from which its layout is found.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/columns/read_options.hpp"
#include "distributed/io/text/encoding.hpp"

namespace netprune::io {

enum class Content { nothing, missing, number, words };

struct SampleField {
  std::string text;
  Content content = Content::nothing;
};

struct SampleRecord {
  std::int64_t line = 0;
  std::int64_t next_line = 0;
  std::string text;
  std::vector<SampleField> fields;
  bool is_comment = false;  ///< it then has no fields

  /// The number of fields, without the empty ones at the end.
  [[nodiscard]] std::size_t used() const;
  [[nodiscard]] std::size_t count(Content content) const;
  [[nodiscard]] std::vector<std::string> names() const;
};

struct Sample {
  char separator = ',';
  std::vector<SampleRecord> records;
  /// The number of fields in the records that hold most of the numbers; 0 if there is no number.
  std::size_t width = 0;
  std::int64_t first_line = 1;  ///< after those that --skip-lines or Excel's "sep=" take
  bool is_separator_stated = false;
};

/// Splits the start of the text with the separator under which it is most like a table of numbers. Local.
Sample take_sample(const Text& text, const ReadOptions& options);

/// "commas", "tabs" and so on.
std::string separator_name(char separator);

}  // namespace netprune::io
