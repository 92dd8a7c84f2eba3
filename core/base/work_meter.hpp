// One rank's count of its work. Long local steps report progress and notice interruptions through it.
#pragma once

#include <cstdint>
#include <functional>
#include <utility>

namespace netprune {

/// A step is about one query against one node or leaf, or one point through one pass. Tests bound the steps
/// where a benchmark would read a clock. The count depends on the trees and the ranks, so no result may.
class WorkMeter {
 public:
  /// `pulse` is called every few milliseconds of work. It may throw, so a caller of add() must be able to
  /// unwind.
  void on_pulse(std::function<void()> pulse) { pulse_ = std::move(pulse); }

  void add(std::int64_t steps) {
    steps_ += steps;
    if (steps_ < next_pulse_) return;
    next_pulse_ = steps_ + steps_per_pulse;
    if (pulse_) pulse_();
  }
  [[nodiscard]] std::int64_t steps() const { return steps_; }

 private:
  /// More would answer an interrupt late, and fewer would poll for one too often.
  static constexpr std::int64_t steps_per_pulse = 1 << 17;

  std::int64_t steps_ = 0;
  std::int64_t next_pulse_ = steps_per_pulse;
  std::function<void()> pulse_;
};

}  // namespace netprune
