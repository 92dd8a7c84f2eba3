#include "distributed/io/text/plain_line.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

constexpr std::uint64_t each_byte = 0x0101010101010101;

// Eight characters, the first in the lowest byte, with digits as their values.
std::uint64_t eight_at(const char* at) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof(word));
  return word ^ ('0' * each_byte);
}

// Appends the digits that `word` starts with to `number`, without a branch, and returns their count.
int append_digits(std::uint64_t word, std::uint64_t& number) {
  static constexpr std::array<std::uint64_t, 9> powers{1,      10,      100,      1000,     10000,
                                                       100000, 1000000, 10000000, 100000000};
  const int count = std::countr_zero(((word + 0x76 * each_byte) | word) & (0x80 * each_byte)) / 8;
  const int half_shift = 32 - 4 * count;  // A shift by all 64 bits is undefined.
  number = number * powers[count] +
           fast_float::parse_eight_digits_unrolled((word << half_shift << half_shift) + '0' * each_byte);
  return count;
}

// The length of a number is hard to predict, and fast_float's own scanner pays for that in each of its loops.
// This one takes the usual spellings of up to 19 digits, and leaves the rounding to fast_float. Else null.
const char* after_usual_number(const char* at, const char* end, char decimal, double& value) {
  constexpr std::ptrdiff_t furthest_read = 48;
  if (std::endian::native != std::endian::little || end - at < furthest_read) return nullptr;
  const bool negative = *at == '-';
  at += static_cast<int>(negative);
  std::uint64_t number = 0;
  int whole = 1;
  if (is_digit(at[0]) && at[1] == decimal)
    number = at[0] - '0';
  else
    whole = append_digits(eight_at(at), number);
  if (whole == 0 || whole == 8) return nullptr;
  at += whole;
  int fraction = 0;
  if (*at == decimal) {
    fraction = append_digits(eight_at(++at), number);
    if (fraction == 8) {
      fraction += append_digits(eight_at(at + 8), number);
      fraction += append_digits(eight_at(at + 16) | -static_cast<std::uint64_t>(fraction != 16), number);
    }
    at += fraction;
  }
  if (whole + fraction > 19) return nullptr;
  int power = -fraction;
  if ((*at | 0x20) == 'e') {
    if ((at[1] != '-' && at[1] != '+') || !is_digit(at[2]) || !is_digit(at[3]) || is_digit(at[4]))
      return nullptr;
    power += (at[1] == '-' ? -1 : 1) * (10 * (at[2] - '0') + (at[3] - '0'));
    at += 4;
    if (power < -27 || power > 55) return nullptr;  // Older versions may give up on the rounding there.
  }
  fast_float::to_float(negative, fast_float::compute_float<fast_float::binary_format<double>>(power, number),
                       value);
  return at;
}

// Null unless the number is finite.
[[gnu::noinline]] const char* after_any_number(const char* at, const char* end, char decimal, double& value) {
  const fast_float::parse_options format(fast_float::chars_format::general, decimal);
  const auto result = fast_float::from_chars_advanced(at, end, value, format);
  return result.ec == std::errc() && std::isfinite(value) ? result.ptr : nullptr;
}

}  // namespace

PlainLine::PlainLine(char separator, char decimal, std::size_t width,
                     const std::vector<std::size_t>& coordinates)
    : separator_(separator), decimal_(decimal), dim_(coordinates.size()), axes_(width, -1) {
  for (std::size_t axis = 0; axis < coordinates.size(); ++axis)
    if (coordinates[axis] < width) axes_[coordinates[axis]] = static_cast<int>(axis);
  // No line is plain then: where both marks are commas, a fraction needs quotes.
  if (decimal == separator ||
      std::ranges::any_of(coordinates, [&](std::size_t column) { return column >= width; }))
    axes_.clear();
}

inline const char* PlainLine::after_padding(const char* at, const char* end) const {
  while (at != end && *at <= ' ' && (*at == ' ' || (*at == '\t' && separator_ != '\t'))) ++at;
  return at;
}

inline const char* PlainLine::after_words(const char* at, const char* end, std::string_view& field) const {
  const bool is_quoted = at != end && *at == '"';
  const char stop = is_quoted ? '"' : separator_;
  const char other = stop == blanks ? '\t' : stop;
  const char* const begin = is_quoted ? ++at : at;
  while (at != end && *at != stop && *at != other && !is_line_end(*at)) ++at;
  const char* last = at;
  while (last != begin && is_blank(last[-1])) --last;
  field = {begin, last};
  if (is_quoted) return at != end && *at == '"' ? at + 1 : nullptr;
  return separator_ == blanks && at == begin ? nullptr : at;
}

inline const char* PlainLine::scan(const char* at, const char* end, double* point,
                                   std::string_view* fields) const {
  at = after_padding(at, end);
  if (axes_.empty() || at == end || *at == '#' || *at == '%' || *at == '/' || *at == '\t') return nullptr;
  for (std::size_t column = 0;; ++column) {
    std::string_view field;
    const char* after = nullptr;
    if (const int axis = axes_[column]; axis >= 0) {
      after = after_usual_number(at, end, decimal_, point[axis]);
      if (after == nullptr) after = after_any_number(at, end, decimal_, point[axis]);
      if (after != nullptr) field = {at, after};
    } else {
      after = after_words(at, end, field);
    }
    if (after == nullptr) return nullptr;
    if (fields != nullptr) fields[column] = field;
    at = after_padding(after, end);
    if (column + 1 == axes_.size()) return at == end || is_line_end(*at) ? at : nullptr;
    if (at == end || (separator_ == blanks ? at == after : *at != separator_)) return nullptr;
    if (separator_ != blanks) at = after_padding(at + 1, end);
  }
}

[[gnu::flatten]] bool PlainLine::read(std::string_view line, std::vector<std::string_view>& fields) {
  fields.resize(axes_.size());
  return scan(line.data(), line.data() + line.size(), point_.data(), fields.data()) != nullptr;
}

[[gnu::flatten]] PlainLine::Run PlainLine::read_run(std::string_view text, std::size_t most, double* points,
                                                    const std::function<bool(const double*)>& accepts) const {
  const char* const end = text.data() + text.size();
  Run run;
  const char* at = text.data();
  for (std::size_t line = 0; line <= most; ++line, points += dim_) {
    const char* line_end = scan(at, end, points, nullptr);
    if (line_end == nullptr || (accepts && !accepts(points))) break;
    run = {line, static_cast<std::size_t>(at - text.data())};
    if (end - line_end < 2) break;
    at = line_end + (line_end[0] == '\r' && line_end[1] == '\n' ? 2 : 1);
  }
  return run;
}

}  // namespace netprune::io
