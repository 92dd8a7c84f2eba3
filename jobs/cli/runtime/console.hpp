// All that the program says while it runs. Only rank 0 speaks.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "distributed/comm/communicator.hpp"

namespace netprune::cli {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }
  /// The seconds so far. Starts again from 0.
  double lap() {
    const double passed = seconds();
    start_ = Clock::now();
    return passed;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

struct PhaseTime {
  std::string phase;
  double seconds = 0;
};

enum class Verbosity { quiet, normal, verbose };

/// Progress is a bar if stderr is a terminal, and otherwise whole lines. A thread of its own shows it, so
/// that a long step is not taken for a hang.
class Console {
 public:
  Console(const Communicator& comm, Verbosity verbosity);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  void progress(const Progress& progress);
  void phase(std::string_view name) { progress({name, 0, 0, {}}); }
  /// Rank 0's time in each phase so far, in order of first appearance.
  [[nodiscard]] std::vector<PhaseTime> phase_times();

  /// Says each text once, on stderr. Those that start with "warning: " are said even when quiet.
  void note(const std::string& text);
  /// Ends the progress and writes to stdout. Collective, since a failure to write is an Error.
  void print(const std::string& text);

 private:
  void keep_showing();
  void show();
  void erase_bar();
  void charge_phase();
  void stop_showing();

  const Communicator& comm_;
  Verbosity verbosity_;
  bool terminal_;
  Stopwatch run_;
  Stopwatch in_phase_;
  std::vector<PhaseTime> times_;
  std::set<std::string> said_;
  std::string phase_;

  std::mutex mutex_;  ///< guards stderr and the members below
  std::condition_variable stopping_;
  std::string step_;              ///< the last report in words
  std::int64_t work_before_ = 0;  ///< when the step began
  std::string status_;            ///< the step, and the work done in it
  std::string shown_;             ///< the step that was shown last
  double shown_at_ = 0;
  std::size_t stage_ = 0;
  bool bar_drawn_ = false;
  bool stopped_ = false;
  std::thread ticker_;
};

}  // namespace netprune::cli
