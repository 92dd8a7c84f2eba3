// A weighted mean that does not depend on the order of its terms.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <span>

#include "core/base/assertion.hpp"
#include "netprune/types.hpp"

namespace netprune {

/// Adds the mantissas of each exponent apart, as integers. With a total weight below 2^63 none overflows.
class ExactMean {
 public:
  void add(double value, Weight weight) {
    NETPRUNE_ASSERT(std::isfinite(value) && !std::signbit(value));
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const std::uint64_t exponent = std::max<std::uint64_t>(bits >> 52, 1);
    const std::uint64_t mantissa = bits - ((exponent - 1) << 52);
    sums_[exponent] += Count{static_cast<std::int64_t>(mantissa)} * weight;
  }

  /// Two means are merged by adding these, place by place.
  [[nodiscard]] std::span<Count> sums() { return sums_; }

  /// To within a unit in the last place.
  [[nodiscard]] double over(Weight total) const {
    constexpr Count nearly_full = Count{1} << 124;
    int exponent = static_cast<int>(sums_.size());
    Count sum = 0;
    while (sum < nearly_full && exponent > -128) sum = 2 * sum + at(--exponent);
    Count rest = 0;
    for (int lower = 0; lower < exponent; ++lower) rest = (rest + at(lower)) / 2;
    const Count quotient = (sum + rest) / total;
    return std::ldexp(static_cast<double>(quotient), exponent - 1075);
  }

 private:
  [[nodiscard]] Count at(int exponent) const { return exponent > 0 ? sums_[exponent] : 0; }

  std::array<Count, 2048> sums_{};
};

}  // namespace netprune
