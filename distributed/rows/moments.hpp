// The moments of many distances, with the same bits in whatever order they come.
#pragma once

#include <array>
#include <utility>

#include "core/base/exact_mean.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// By weight, and the same on all ranks. All are 0 if there are no distances.
struct DistanceMoments {
  double largest = 0;
  double mean = 0;
  double rms = 0;
  Weight weight = 0;
};

class MomentSums {
 public:
  explicit MomentSums(const DistributedTree& set) : comm_(set.comm()), scale_(set.space().scale()) {}

  void add(double distance, Weight weight) {
    waiting_[count_++] = {distance, weight};
    if (count_ == waiting_.size()) add_waiting();
  }

  /// Collective.
  DistanceMoments total() {
    add_waiting();
    const Weight weight = comm_.sum(weight_);
    if (weight == 0) return {};
    comm_.reduce_each(distances_.sums(), std::plus<>());
    comm_.reduce_each(squares_.sums(), std::plus<>());
    return {comm_.max(largest_), distances_.over(weight), std::sqrt(squares_.over(weight)) / scale_, weight};
  }

 private:
  /// Where a term goes depends on its exponent, so adding it at once would wait for each square root in turn.
  void add_waiting() {
    for (const auto& [distance, weight] : std::span(waiting_).first(std::exchange(count_, 0))) {
      largest_ = std::max(largest_, distance);
      weight_ += weight;
      distances_.add(distance, weight);
      const double scaled = distance * scale_;  // Its square neither overflows nor vanishes.
      squares_.add(scaled * scaled, weight);
    }
  }

  const Communicator& comm_;
  double scale_;
  std::array<std::pair<double, Weight>, max_lanes> waiting_;
  std::size_t count_ = 0;
  double largest_ = 0;
  Weight weight_ = 0;
  ExactMean distances_;
  ExactMean squares_;
};

}  // namespace netprune
