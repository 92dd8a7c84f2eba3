#include "core/families/requirement_amount.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace netprune {
namespace {

bool counts_as_exact(double x) {
  return x < 0x1p63 && x == static_cast<double>(static_cast<std::int64_t>(x));
}

/// The same value, with a mantissa of 53 bits.
Dyadic split_double(double x) {
  int exponent = 0;
  const double fraction = std::frexp(x, &exponent);
  return {static_cast<std::uint64_t>(fraction * 0x1p53), exponent - 53};
}

int width_of(Amount x) {
  const auto high = static_cast<std::uint64_t>(x >> 64);
  return high != 0 ? 128 - std::countl_zero(high) : 64 - std::countl_zero(static_cast<std::uint64_t>(x));
}

}  // namespace

Dyadic at_most(double x) {
  if (counts_as_exact(x)) return {static_cast<std::uint64_t>(x), 0};
  const auto [mantissa, exponent] = split_double(x);
  return {2 * mantissa + 1, exponent - 1};
}

Dyadic at_least(double x) {
  if (counts_as_exact(x)) return {static_cast<std::uint64_t>(x), 0};
  const auto [mantissa, exponent] = split_double(x);
  // Just short of half way to the double below, which is twice as close under a power of two.
  const std::uint64_t doubt = std::has_single_bit(mantissa) ? 255 : 511;
  return {(mantissa << 10) - doubt, exponent - 10};
}

Goal::Goal(Dyadic threshold) {
  const int shift = amount_bits - width_of(threshold.mantissa);
  amount_ = Amount{threshold.mantissa} << shift;
  unit_exponent_ = threshold.exponent - shift;
}

Amount Goal::share(Dyadic factor, Dyadic value) const {
  const Amount product = Amount{factor.mantissa} * value.mantissa;
  if (product == 0) return 0;
  const int shift = factor.exponent + value.exponent - unit_exponent_;
  const int width = width_of(product) + shift;
  if (width > amount_bits) return amount_;
  if (width <= 0) return std::min(Amount{1}, amount_);
  return std::min(shift >= 0 ? product << shift : ((product - 1) >> -shift) + 1, amount_);
}

Amount Goal::repeat(Amount each, std::uint64_t times) const {
  Amount product = 0;
  return __builtin_mul_overflow(each, Amount{times}, &product) ? amount_ : std::min(product, amount_);
}

}  // namespace netprune
