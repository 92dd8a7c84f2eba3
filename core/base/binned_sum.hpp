// A sum of reals that has the same bits in any order, and needs no bound on its terms in advance.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <netprune/types.hpp>

namespace netprune {

/// The powers of two are cut into bins of 62 (Demmel and Nguyen, "Parallel reproducible summation"). The bin
/// of the largest term and the one below are added up as integers, with no carry between them, and all lower
/// bits are dropped. So at least 62 bits under the largest term count. It takes up to 2^50 finite terms.
class BinnedSum {
 public:
  void add(double term) {
    double units = in_units(term);
    if (std::abs(units) >= 0x1p62) [[unlikely]] {
      raise(static_cast<unsigned>(std::bit_cast<std::uint64_t>(term) << 1 >> 53) / bin_bits);
      units = in_units(term);
    }
    const auto whole = static_cast<std::int64_t>(units);
    high_ += whole;
    low_ += Count{static_cast<std::int64_t>((units - static_cast<double>(whole)) * 0x1p62)} * top_room;
  }

  void add(BinnedSum other) {
    if (other.top() > top()) raise(other.top());
    if (top() > other.top()) other.raise(top());
    high_ += other.high_;
    low_ += other.low_ - top();
  }

  [[nodiscard]] double value() const {
    const Count low = low_ >> top_bits;
    const int exponent = static_cast<int>(bin_bits * top()) - 1023;
    // The two may cancel, so they are joined before they are rounded.
    if (high_ == static_cast<std::int64_t>(high_))
      return std::ldexp(static_cast<double>(high_ * (Count{1} << bin_bits) + low), exponent - int{bin_bits});
    return std::ldexp(static_cast<double>(high_ + (low >> bin_bits)), exponent);
  }

 private:
  static constexpr unsigned bin_bits = 62;
  static constexpr unsigned top_bits = 8;
  static constexpr Count top_room = 1 << top_bits;

  [[nodiscard]] unsigned top() const { return static_cast<std::uint8_t>(low_); }

  [[nodiscard]] double in_units(double term) const {
    return term * std::bit_cast<double>(std::uint64_t{2046 - bin_bits * top()} << 52);
  }

  void raise(unsigned bin) {
    low_ = (bin == top() + 1 ? high_ * top_room : 0) + bin;
    high_ = 0;
  }

  Count high_ = 0;
  Count low_ = 0;  ///< its lowest byte is the number of the top bin, which keeps a sum to half a cache line
};

}  // namespace netprune
