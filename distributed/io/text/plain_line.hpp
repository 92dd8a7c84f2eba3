// The quick way through the lines that make up nearly all of a large table.
#pragma once

#include <array>
#include <functional>
#include <string_view>
#include <vector>

#include "netprune/types.hpp"

namespace netprune::io {

/// Splits a line and parses its coordinates in one pass, since a number's end is also its field's end.
///
/// A line is plain if it is no comment, has a field for each column, simple quotes at most, and finite
/// coordinates outside quotes. Its fields are those of split_record(), and its point is that of parse_real().
class PlainLine {
 public:
  PlainLine(char separator, char decimal, std::size_t width, const std::vector<std::size_t>& coordinates);

  /// False unless the line is plain.
  bool read(std::string_view line, std::vector<std::string_view>& fields);
  [[nodiscard]] const double* point() const { return point_.data(); }

  struct Run {
    std::size_t lines = 0;
    std::size_t bytes = 0;
  };
  /// Stores the points of up to `most` plain lines that `text` starts with, while `accepts` takes them, if it
  /// is given. The last such line is left out, since the text may end inside it. `points` has room for one
  /// more.
  Run read_run(std::string_view text, std::size_t most, double* points,
               const std::function<bool(const double*)>& accepts) const;

 private:
  /// Returns the line's end, or null. `fields` may be null.
  const char* scan(const char* at, const char* end, double* point, std::string_view* fields) const;
  [[nodiscard]] const char* after_padding(const char* at, const char* end) const;
  [[nodiscard]] const char* after_words(const char* at, const char* end, std::string_view& field) const;

  char separator_;
  char decimal_;
  std::size_t dim_;
  std::vector<int> axes_;  // for each column; -1 if it is no coordinate
  std::array<double, max_dim> point_{};
};

}  // namespace netprune::io
