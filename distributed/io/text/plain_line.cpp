#include "distributed/io/text/plain_line.hpp"

#include <fast_float/fast_float.h>

#include <cmath>

#include "distributed/io/table/words.hpp"

namespace netprune::io {

PlainLine::PlainLine(char separator, char decimal, std::size_t width,
                     const std::vector<std::size_t>& coordinates)
    : separator_(separator), decimal_(decimal == separator ? '\n' : decimal), axes_(width, -1) {
  // No line holds '\n': where both marks are commas, only a quoted number can have a fraction.
  for (std::size_t axis = 0; axis < coordinates.size(); ++axis)
    axes_[coordinates[axis]] = static_cast<int>(axis);
}

inline const char* PlainLine::after_padding(const char* at, const char* end) const {
  while (at != end && (*at == ' ' || (*at == '\t' && separator_ != '\t'))) ++at;
  return at;
}

inline const char* PlainLine::after_words(const char* at, const char* end) const {
  const char* const begin = at;
  const char other = separator_ == blanks ? '\t' : separator_;
  while (at != end && *at != separator_ && *at != other) ++at;
  while (at != begin && is_blank(at[-1])) --at;
  return at;
}

bool PlainLine::read(std::string_view line, std::vector<std::string_view>& fields) {
  const fast_float::parse_options format(fast_float::chars_format::general, decimal_);
  const char* const end = line.data() + line.size();
  const char* at = after_padding(line.data(), end);
  if (at == end || *at == '#' || *at == '%' || *at == '/' || *at == '\t') return false;
  fields.resize(axes_.size());
  for (std::size_t column = 0;; ++column) {
    const char* field_end = nullptr;
    if (const int axis = axes_[column]; axis >= 0) {
      const auto result = fast_float::from_chars_advanced(at, end, point_[axis], format);
      if (result.ec != std::errc() || !std::isfinite(point_[axis])) return false;
      field_end = result.ptr;
    } else {
      if (at == end ? separator_ == blanks : *at == '"') return false;
      field_end = after_words(at, end);
    }
    fields[column] = {at, field_end};
    at = after_padding(field_end, end);
    if (column + 1 == axes_.size()) return at == end;
    if (at == end || (separator_ == blanks ? at == field_end : *at != separator_)) return false;
    if (separator_ != blanks) at = after_padding(at + 1, end);
  }
}

}  // namespace netprune::io
