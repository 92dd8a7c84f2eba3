// The quick way through the lines that make up nearly all of a large table.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "netprune/types.hpp"

namespace netprune::io {

/// Splits a line and parses its coordinates in one pass, since a number's end is also its field's end.
class PlainLine {
 public:
  PlainLine(char separator, char decimal, std::size_t width, const std::vector<std::size_t>& coordinates);

  /// True only if the line is no comment and has no quoted field, a field for each column, and finite
  /// coordinates. Then the fields are those of split_record(), and the point is that of parse_real().
  bool read(std::string_view line, std::vector<std::string_view>& fields);
  [[nodiscard]] const double* point() const { return point_.data(); }

 private:
  [[nodiscard]] const char* after_padding(const char* at, const char* end) const;
  [[nodiscard]] const char* after_words(const char* at, const char* end) const;

  char separator_;
  char decimal_;
  std::vector<int> axes_;  // for each column; -1 if it is no coordinate
  std::array<double, max_dim> point_{};
};

}  // namespace netprune::io
