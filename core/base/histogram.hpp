// Weighted counts of non-negative doubles in bins whose edges are evenly spaced as bit patterns.
#pragma once

#include <algorithm>
#include <vector>

#include "core/base/assertion.hpp"
#include "core/base/bisect.hpp"
#include "netprune/types.hpp"

namespace netprune {

class Histogram {
 public:
  struct Bin {
    Count weight = 0;
    double least = infinity;
    double most = 0;

    friend Bin operator+(const Bin& a, const Bin& b) {
      return {a.weight + b.weight, std::min(a.least, b.least), std::max(a.most, b.most)};
    }
  };

  /// For values in [low, high], in at most 2^bits bins.
  Histogram(double low, double high, int bits)
      : first_(ordinal(low)),
        shift_(std::max(0, static_cast<int>(std::bit_width(ordinal(high) - first_)) - bits)),
        bins_(((ordinal(high) - first_) >> shift_) + 1) {}

  void add(double value, Count weight) {
    NETPRUNE_ASSERT((ordinal(value) - first_) >> shift_ < bins_.size());
    Bin& bin = bins_[(ordinal(value) - first_) >> shift_];
    bin = bin + Bin{weight, value, value};
  }
  [[nodiscard]] std::span<Bin> bins() { return bins_; }

  /// The bin that holds the k-th smallest value, which exists. `k` becomes its place within the bin.
  [[nodiscard]] Bin find(Count& k) const {
    std::size_t at = 0;
    for (; k > bins_[at].weight; ++at) {
      NETPRUNE_ASSERT(at + 1 < bins_.size());
      k -= bins_[at].weight;
    }
    return bins_[at];
  }

 private:
  std::uint64_t first_;
  int shift_;
  std::vector<Bin> bins_;
};

}  // namespace netprune
