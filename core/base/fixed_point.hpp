// Sums of reals as sums of integers, which have the same bits in any order.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "core/base/assertion.hpp"
#include "netprune/types.hpp"

namespace netprune {

/// Keeps 62 bits under a power of two that no term exceeds.
class FixedPoint {
 public:
  explicit FixedPoint(double largest)
      : exponent_(std::max<std::uint64_t>(std::bit_cast<std::uint64_t>(largest) >> 52, 1) + 1) {
    NETPRUNE_ASSERT(largest >= 0 && largest <= 1e300);
  }

  /// A term as a share of that power.
  [[nodiscard]] double share(double term) const {
    return term * std::bit_cast<double>((2046 - exponent_) << 52);
  }
  [[nodiscard]] double from_share(double share) const {
    return share * std::bit_cast<double>(exponent_ << 52);
  }

  static std::int64_t units(double share) { return static_cast<std::int64_t>(share * 0x1p62); }
  [[nodiscard]] double from_units(Count sum) const { return from_share(static_cast<double>(sum) * 0x1p-62); }

 private:
  std::uint64_t exponent_;  ///< biased, as in a double
};

}  // namespace netprune
