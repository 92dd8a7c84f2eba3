#include "jobs/cli/options/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "distributed/io/columns/units.hpp"

namespace netprune::cli {
namespace {

template <class Number>
std::optional<Number> read_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return {};
  return number;
}

/// The digits of a whole number with its exponent multiplied out; none if the text is anything else.
std::optional<std::string> plain_digits(const std::string& text) {
  const std::size_t mark = text.find_first_of("eE");
  const auto exponent = mark == std::string::npos ? 0 : read_number<std::uint8_t>(text.substr(mark + 1));
  std::string digits = text.substr(0, mark);
  const std::size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  if (!exponent || digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) return {};
  // In much of the world 1.000 is a thousand, so a point needs an exponent.
  if (mark == std::string::npos && digits.size() != text.size()) return {};
  const std::size_t length = point + *exponent;
  if (digits.find_first_not_of('0', length) != std::string::npos) return {};
  digits.resize(length, '0');
  return digits;
}

}  // namespace

void refuse(const std::string& message) { throw Error(Status::bad_input, message); }

Count parse_whole(const std::string& option, const std::string& text, Count least, Count most) {
  const auto digits = plain_digits(text);
  Count number = 0;
  for (const char digit : digits.value_or("")) {
    if (number > (most - (digit - '0')) / 10)
      refuse(fmt::format("--{} can be at most {}, not {}", option, most, text));
    number = 10 * number + (digit - '0');
  }
  if (!digits || number < least)
    refuse(fmt::format("--{} must be a whole number of at least {}, not '{}'", option, least, text));
  return number;
}

double parse_amount(const std::string& option, const std::string& text) {
  const auto number = read_number<double>(text);
  if (!number || !std::isfinite(*number) || *number < 0)
    refuse(fmt::format("--{} must be a finite number of at least 0, not '{}'", option, text));
  return std::abs(*number);  // -0 would be printed with its sign.
}

double parse_length(const std::string& option, const std::string& text, const Geometry& geometry) {
  const auto length = io::parse_length(text, geometry, "--" + option);
  return length && *length >= 0 && std::isfinite(*length) ? std::abs(*length) : parse_amount(option, text);
}

double parse_size(const std::string& option, const std::string& text) {
  const std::size_t split = std::min(text.find_first_not_of("0123456789."), text.size());
  const auto number = read_number<double>(text.substr(0, split));
  std::string unit;
  for (const unsigned char c : text.substr(split))
    if (c != ' ') unit += static_cast<char>(std::toupper(c));
  double bytes = 1;
  for (const std::string prefix : {"K", "M", "G", "T"}) {
    bytes *= 1024;
    if (number && (unit == prefix || unit == prefix + "B" || unit == prefix + "IB")) return *number * bytes;
  }
  refuse(fmt::format("--{} must be a size with a unit, such as 512M, 256G or 1.5T, not '{}'", option, text));
}

std::vector<std::string> parse_list(const std::string& option, const std::string& text) {
  std::vector<std::string> items;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    const std::string item = text.substr(start, end - start);
    const std::size_t first = item.find_first_not_of(' ');
    if (first == std::string::npos) refuse(fmt::format("--{} has an empty item in '{}'", option, text));
    items.push_back(item.substr(first, item.find_last_not_of(' ') + 1 - first));
    start = end + 1;
  }
  return items;
}

}  // namespace netprune::cli
