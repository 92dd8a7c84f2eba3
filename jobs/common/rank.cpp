#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "netprune/netprune.hpp"

namespace netprune {
namespace {

/// No count has as many digits, so a quantile with more leading zeros than this is rank 1 like any other
/// such.
constexpr std::ptrdiff_t most_leading_zeros = 60;

Count positive(Count k) {
  if (k < 1) throw Error(Status::bad_input, fmt::format("ranks count from 1, so {} is none", k));
  return k;
}

}  // namespace

Rank Rank::smallest(Count k) { return {Kind::smallest, positive(k)}; }

Rank Rank::largest(Count k) { return {Kind::largest, positive(k)}; }

Rank Rank::quantile(double q) { return quantile(fmt::format("{}", q + 0.0)); }

Rank Rank::quantile(std::string_view decimal) {
  const Error refusal(Status::bad_input,
                      fmt::format("a quantile is a decimal from 0 to 1, not '{}'", decimal.substr(0, 80)));
  if (decimal.starts_with('+')) decimal.remove_prefix(1);
  int exponent = 0;
  if (const std::size_t at = decimal.find_first_of("eE"); at != std::string_view::npos) {
    const std::string_view power = decimal.substr(at + (decimal.substr(at + 1).starts_with('+') ? 2 : 1));
    const auto [end, fault] = std::from_chars(power.data(), power.data() + power.size(), exponent);
    if (fault != std::errc() || end != power.data() + power.size()) throw Error(refusal);
    decimal = decimal.substr(0, at);
  }
  std::string digits(decimal);
  const std::size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) throw Error(refusal);
  const std::size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos) return {Kind::quantile, 0};
  digits = digits.substr(first, digits.find_last_not_of('0') + 1 - first);
  const std::ptrdiff_t zeros =
      static_cast<std::ptrdiff_t>(first) - static_cast<std::ptrdiff_t>(point) - exponent;
  if (zeros == -1 && digits == "1") return {Kind::quantile, 1};
  if (zeros < 0) throw Error(refusal);
  return {Kind::quantile, 0,
          std::string(static_cast<std::size_t>(std::min(zeros, most_leading_zeros)), '0') + digits};
}

Count Rank::among(Count total, std::string_view values) const {
  Count rank = k_;
  if (kind_ == Kind::quantile) {
    // Long multiplication from the last digit, in steps that cannot overflow.
    Count whole = 0;
    bool fraction = false;
    for (auto digit = digits_.rbegin(); digit != digits_.rend(); ++digit) {
      const Count units = total % 10 * (*digit - '0') + whole % 10;
      fraction = fraction || units % 10 != 0;
      whole = total / 10 * (*digit - '0') + whole / 10 + units / 10;
    }
    rank = std::max<Count>(1, k_ * total + whole + (fraction ? 1 : 0));
  }
  if (total == 0) throw Error(Status::no_answer, fmt::format("there are 0 {}, so no rank exists", values));
  if (rank > total)
    throw Error(
        Status::no_answer,
        fmt::format("rank {} is past the last of the {}; the largest allowed is {}", rank, values, total));
  return kind_ == Kind::largest ? total - rank + 1 : rank;
}

}  // namespace netprune
