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

Count Rank::share_of(Count total, bool up) const {
  // Long multiplication from the last digit, in steps that cannot overflow.
  Count whole = 0;
  bool fraction = false;
  for (auto digit = digits_.rbegin(); digit != digits_.rend(); ++digit) {
    const Count units = total % 10 * (*digit - '0') + whole % 10;
    fraction = fraction || units % 10 != 0;
    whole = total / 10 * (*digit - '0') + whole / 10 + units / 10;
  }
  return k_ * total + whole + (up && fraction ? 1 : 0);
}

Count Rank::among(Count total, std::string_view values) const {
  const Count rank = kind_ == Kind::quantile ? std::max<Count>(1, share_of(total, true)) : k_;
  if (total == 0) throw Error(Status::no_answer, fmt::format("there are 0 {}, so no rank exists", values));
  if (rank > total)
    throw Error(
        Status::no_answer,
        fmt::format("rank {} is past the last of the {}; the largest allowed is {}", rank, values, total));
  return kind_ == Kind::largest ? total - rank + 1 : rank;
}

Outliers::Outliers(Weight weight) : weight_(weight) {
  if (weight < 0) throw Error(Status::bad_input, fmt::format("outliers must be 0 or more, not {}", weight));
}

Outliers Outliers::percent(std::string_view decimal) {
  // The point moves two places, which leaves any exponent as it is.
  std::string share = fmt::format("00{}", decimal);
  const std::size_t point = std::min(share.find_first_of(".eE"), share.size());
  if (point < share.size() && share[point] == '.') share.erase(point, 1);
  share.insert(point - 2, 1, '.');
  Outliers outliers(0);
  try {
    if (decimal.find_first_of("0123456789") < decimal.find_first_of("eE"))
      outliers.share_ = Rank::quantile(share);
  } catch (const Error&) {
    outliers.share_.reset();
  }
  if (outliers.share_) return outliers;
  throw Error(Status::bad_input,
              fmt::format("a share of outliers is from 0% to 100%, not '{}%'", decimal.substr(0, 80)));
}

Weight Outliers::among(Weight total) const {
  return share_ ? static_cast<Weight>(share_->share_of(total, false)) : std::min(weight_, total);
}

}  // namespace netprune
