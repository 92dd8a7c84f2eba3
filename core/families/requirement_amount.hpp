// The arithmetic of requirements: fixed point, so that the order of a sum cannot matter.
//
// Whole numbers below 2^63 are exact. Any other double stands for all the reals that round to it, and the
// requirement has the benefit of that doubt: 0.1 + 0.2 + 0.7 and 1/3 + 1/3 + 1/3 both reach 1, while
// 0.9999999999999999 does not.
#pragma once

#include <cstdint>

namespace netprune {

/// mantissa * 2^exponent.
struct Dyadic {
  std::uint64_t mantissa = 0;
  int exponent = 0;
};

/// The most that a finite x >= 0 may stand for.
Dyadic at_most(double x);
/// The least that a finite x >= 0 may stand for. It exceeds at_most() of every smaller double.
Dyadic at_least(double x);

/// A multiple of a Goal's unit.
__extension__ using Amount = unsigned __int128;
inline constexpr int amount_bits = 106;

/// A threshold, with a unit chosen so that it fills amount_bits. The data play no part in that choice: what
/// is larger than the threshold is cut down to it, and what is smaller than the unit is rounded up.
class Goal {
 public:
  explicit Goal(Dyadic threshold);

  [[nodiscard]] Amount amount() const { return amount_; }
  /// factor * value, rounded up, and at most amount().
  [[nodiscard]] Amount share(Dyadic factor, Dyadic value = {1, 0}) const;
  /// each * times, and at most amount().
  [[nodiscard]] Amount repeat(Amount each, std::uint64_t times) const;

 private:
  Amount amount_;
  int unit_exponent_;
};

}  // namespace netprune
