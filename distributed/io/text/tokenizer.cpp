#include "distributed/io/text/tokenizer.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

constexpr std::uint64_t each_byte = 0x0101010101010101;
constexpr std::array powers_of_ten{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
                                   1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};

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
// This one takes the usual spellings of up to 19 digits, and leaves hard rounding to fast_float. Else null.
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
  // Up to 15 digits, both numbers are exact doubles, so their quotient is rounded just once.
  if (whole + fraction <= 15 && power == -fraction) {
    value = static_cast<double>(static_cast<std::int64_t>(number)) / powers_of_ten[fraction] *
            (negative ? -1 : 1);
    return at;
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

Tokenizer::Tokenizer(char separator, char decimal, std::size_t width, const Columns& numbers)
    : separator_(separator), decimal_(decimal), places_(width, -1), numbers_(numbers.size()) {
  // Where both marks are commas a fraction needs quotes, so no line is plain.
  for (std::size_t place = 0; place < numbers.size() && decimal != separator; ++place)
    if (numbers[place] < width) places_[numbers[place]] = static_cast<int>(place);
}

inline bool Tokenizer::separates(char c) const {
  return c == separator_ || (separator_ == blanks && c == '\t');
}

inline bool Tokenizer::pads(char c) const {
  return c <= ' ' && (c == ' ' || (c == '\t' && separator_ != '\t'));
}

inline const char* Tokenizer::after_padding(const char* at) const {
  while (at != end_ && pads(*at)) ++at;
  return at;
}

inline bool Tokenizer::ends_record(const char* at) {
  if (at == end_) met_end_ = true;
  return at == end_ || is_line_end(*at);
}

inline bool Tokenizer::ends_field(const char* at) {
  if (separator_ != blanks) at = after_padding(at);
  return ends_record(at) || separates(*at);
}

bool Tokenizer::starts_field(const char* at) const {
  while (separator_ != blanks && pads(at[-1])) --at;  // The opening quote stops this.
  return separates(at[-1]);
}

// Writers that forget to double inner quotes are forgiven within one line, up to the next quoted field.
[[gnu::noinline]] const char* Tokenizer::closing_quote(const char* opening) {
  bool is_proper = true;
  bool has_break = false;
  for (const char* at = opening + 1; at != end_; ++at) {
    has_break = has_break || is_line_end(*at);
    if (has_break) is_plain_ = false;
    if (has_break && !is_proper) return nullptr;
    if (*at != '"') continue;
    if (!is_proper && starts_field(at)) return nullptr;
    if (is_proper && at + 1 != end_ && at[1] == '"')
      ++at;
    else if (ends_field(at + 1))
      return at;
    else if (starts_field(at) && separator_ != blanks)
      return nullptr;
    else
      is_proper = false;
  }
  met_end_ = true;
  is_plain_ = false;
  return nullptr;
}

inline const char* Tokenizer::after_field(const char* at, std::string_view& field) {
  const char* const closing = at != end_ && *at == '"' ? closing_quote(at) : nullptr;
  const char* const begin = closing == nullptr ? at : at + 1;
  // The first test passes most characters, since tabs and line ends come before the space in ASCII.
  for (at = closing == nullptr ? at : closing; at != end_; ++at)
    if ((*at == separator_ || static_cast<unsigned char>(*at) < ' ') && (separates(*at) || is_line_end(*at)))
      break;
  const char* last = closing == nullptr ? at : closing;
  while (last != begin && is_blank(last[-1])) --last;
  field = {begin, last};
  return at;
}

inline const char* Tokenizer::scan(const char* at, double* numbers, const auto& take) {
  // In locals, since the compiler must assume that a store to `numbers` changes a char.
  const char separator = separator_;
  const char decimal = decimal_;
  const char* const end = end_;
  const std::span<const int> places = places_;
  at = after_padding(at);
  is_plain_ = at != end && *at != '#' && *at != '%' && *at != '/' && *at != '\t';
  std::size_t parsed = 0;
  std::size_t column = 0;
  while (separator != blanks || !ends_record(at)) {
    const char* after = nullptr;
    if (column < places.size() && places[column] >= 0) {
      after = after_usual_number(at, end, decimal, numbers[places[column]]);
      if (after == nullptr) after = after_any_number(at, end, decimal, numbers[places[column]]);
    }
    const char next = after != nullptr && after != end ? *after : '\0';
    std::string_view field;
    if (next == separator || next == '\n' || (after != nullptr && ends_field(after))) {
      field = {at, after};
      at = next == separator || next == '\n' || separator == blanks ? after : after_padding(after);
      ++parsed;
    } else {
      at = after_field(at, field);
    }
    take(column++, field);
    if (next == '\n' || ends_record(at)) break;
    at = after_padding(at + 1);
  }
  if (column != places.size() || parsed != numbers_.size()) is_plain_ = false;
  return at;
}

[[gnu::flatten]] std::size_t Tokenizer::split(std::string_view text, bool is_whole, Fields& fields) {
  fields.clear();
  end_ = text.data() + text.size();
  met_end_ = false;
  const char* const record_end =
      scan(text.data(), numbers_.data(), [&](std::size_t column, std::string_view field) {
        if (column <= limits::columns) fields.push_back(field);
      });
  return met_end_ && !is_whole ? std::string_view::npos : record_end - text.data();
}

[[gnu::flatten, gnu::noinline]] Tokenizer::Run Tokenizer::scan_run(std::string_view text, std::size_t most,
                                                                   double* numbers, const auto& take) {
  end_ = text.data() + text.size();
  Run run;
  const char* at = text.data();
  for (std::size_t line = 0; line <= most; ++line, numbers += numbers_.size()) {
    const char* const line_end =
        scan(at, numbers, [&](std::size_t column, std::string_view field) { take(line, column, field); });
    if (!is_plain_) break;
    run = {line, static_cast<std::size_t>(at - text.data())};
    if (end_ - line_end < 2) break;
    at = line_end + (line_end[0] == '\r' && line_end[1] == '\n' ? 2 : 1);
  }
  return run;
}

Tokenizer::Run Tokenizer::read_run(std::string_view text, std::size_t most, double* numbers,
                                   std::string_view* fields) {
  if (fields == nullptr)
    return scan_run(text, most, numbers, [](std::size_t, std::size_t, std::string_view) {});
  return scan_run(
      text, most, numbers,
      [fields, width = places_.size()](std::size_t line, std::size_t column, std::string_view field) {
        if (column < width) fields[line * width + column] = field;
      });
}

}  // namespace netprune::io
