#include "distributed/io/base/words.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "distributed/io/base/limits.hpp"

namespace netprune::io {
namespace {

constexpr std::string_view minus_sign = "\xE2\x88\x92";

bool is_white(char c) { return is_blank(c) || is_line_end(c); }

std::optional<double> parse_plain_real(std::string_view text, char decimal) {
  double value = 0;
  const char* end = text.data() + text.size();
  const fast_float::parse_options options(fast_float::chars_format::general, decimal);
  const auto result = fast_float::from_chars_advanced(text.data(), end, value, options);
  if (result.ec == std::errc::invalid_argument || result.ptr != end) return std::nullopt;
  return value;
}

std::string_view without_plus(std::string_view text) {
  return text.size() > 1 && text[0] == '+' && text[1] != '-' ? text.substr(1) : text;
}

// The digits of a number that parse_real() accepts, once its exponent has moved the decimal mark.
std::optional<std::string> whole_digits(std::string_view text, char decimal) {
  constexpr int most_digits = 400;
  const std::size_t mark = text.find_first_of("eEdD^");
  int exponent = 0;
  if (mark != std::string_view::npos) {
    const std::string_view power = without_plus(text.substr(mark + 1));
    const auto result = std::from_chars(power.data(), power.data() + power.size(), exponent);
    if (result.ec != std::errc() || exponent > most_digits || exponent < -most_digits) return std::nullopt;
  }
  std::string digits = "0";
  bool fraction = false;
  for (const char c : text.substr(0, mark)) {
    fraction = fraction || c == decimal;
    if (!is_digit(c)) continue;
    digits += c;
    if (fraction) --exponent;
  }
  for (; exponent < 0 && digits.size() > 1 && digits.back() == '0'; ++exponent) digits.pop_back();
  if (digits == "0") return digits;
  if (exponent < 0) return std::nullopt;
  return digits.append(static_cast<std::size_t>(exponent), '0');
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  std::int64_t value = 0;
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return value;
}

}  // namespace

bool is_ascii(std::string_view text) {
  unsigned char bits = 0;  // Without a branch, the compiler takes many at once.
  for (const unsigned char c : text) bits |= c;
  return bits < 0x80;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && (is_white(text.front()) || text.starts_with(no_break_space)))
    text.remove_prefix(is_white(text.front()) ? 1 : no_break_space.size());
  while (!text.empty() && (is_white(text.back()) || text.ends_with(no_break_space)))
    text.remove_suffix(is_white(text.back()) ? 1 : no_break_space.size());
  return text;
}

std::string lowered(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = ascii_lower(c);
  return lower;
}

std::string composed(std::string_view text) {
  constexpr std::size_t longest = 1024;  // utf8proc sorts a run of accents in quadratic time.
  if (text.size() > longest || is_ascii(text)) return std::string(text);
  utf8proc_uint8_t* made = nullptr;
  const auto size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text),
                                 &made, static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(made, std::free);
  if (size == UTF8PROC_ERROR_NOMEM) throw std::bad_alloc();
  return size < 0 ? std::string(text) : std::string(made, made + size);
}

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (const auto* at = text.begin(); (at = std::find_if_not(at, text.end(), is_white)) != text.end();) {
    const auto* end = std::find_if(at, text.end(), is_white);
    words.emplace_back(at, end);
    if (words.size() > 4 * limits::columns) break;
    at = end;
  }
  return words;
}

std::string without_doubled_quotes(std::string text) {
  if (text.find('"') == std::string::npos) return text;
  std::string single;
  for (std::string_view rest = text; !rest.empty(); rest.remove_prefix(rest.starts_with("\"\"") ? 2 : 1))
    single += rest.front();
  return single;
}

std::string shown(std::string_view text) {
  std::string part(cut_to(text, 60));
  std::replace_if(
      part.begin(), part.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return fmt::format("\"{}{}\"", part, part.size() < text.size() ? "..." : "");
}

std::string listed(const std::vector<std::string>& items) {
  constexpr std::size_t longest = 600;
  std::string list;
  for (std::size_t at = 0; at < items.size(); ++at) {
    if (list.size() > longest) return fmt::format("{} and {} more", list, items.size() - at);
    const std::string quoted = shown(items[at]);
    list += (at == 0 ? "" : ", ") + quoted.substr(1, quoted.size() - 2);
  }
  return list;
}

std::optional<double> parse_real(std::string_view text, char decimal) {
  if (text.empty()) return std::nullopt;
  if (const auto value = parse_plain_real(text, decimal)) return value;
  // Rarer spellings: a plus sign, the typographic minus, Fortran's 1.5D+03 and Mathematica's 1.5*^3.
  std::string plain(without_plus(text));
  if (plain.starts_with(minus_sign)) plain.replace(0, minus_sign.size(), 1, '-');
  const std::size_t mark = plain.find_first_of("dD");
  if (mark != std::string::npos && plain.find(decimal) < mark) plain[mark] = 'e';
  if (const std::size_t power = plain.find("*^"); power != std::string::npos) plain.replace(power, 2, 1, 'e');
  return parse_plain_real(plain, decimal);
}

std::optional<std::int64_t> parse_whole(std::string_view text, char decimal) {
  if (const auto value = parse_integer(text)) return value;
  const auto real = parse_real(text, decimal);
  if (!real || !std::isfinite(*real)) return std::nullopt;
  const auto digits = whole_digits(text, decimal);  // The double may have rounded.
  if (!digits) return std::nullopt;
  return parse_integer((*real < 0 ? "-" : "") + *digits);
}

std::string without_thousands(std::string_view text, char decimal) {
  const auto digits_from = [&](std::size_t at) {
    return std::min(text.find_first_not_of("0123456789", at), text.size()) - at;
  };
  const std::size_t sign = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
  std::size_t at = sign + digits_from(sign);
  if (at == sign || at > sign + 3 || at == text.size() || text[sign] == '0') return std::string(text);
  const char mark = text[at];
  if (mark != ' ' && mark != '\'' && mark != (decimal == '.' ? ',' : '.')) return std::string(text);
  std::string plain(text.substr(0, at));
  for (; at < text.size() && text[at] == mark && digits_from(at + 1) == 3; at += 4)
    plain += text.substr(at + 1, 3);
  return plain.append(text.substr(at));
}

bool is_missing(std::string_view text) {
  static constexpr std::array<std::string_view, 23> marks{
      "",        "na",    "n/a",   "<na>",   "nan",    "null",    "none",   "nil",
      "missing", "\\n",   "-",     "--",     ".",      "?",       "#n/a",   "#div/0!",
      "#value!", "#ref!", "#num!", "#name?", "#null!", "1.#qnan", "-1.#ind"};
  return text.size() < 8 && std::find(marks.begin(), marks.end(), lowered(text)) != marks.end();
}

void refuse(std::string_view source, std::string_view reason) {
  throw Error(Status::bad_input, fmt::format("{}: {}", source, reason));
}

}  // namespace netprune::io
