#include "jobs/cli/runtime/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

constexpr double silent_seconds = 2;  // A shorter run shows no progress.
constexpr double line_seconds = 1;    // A log gets at most one line in this time.
// Within one step, a log's lines are a quarter of the run's time apart, but no more than this.
constexpr double heartbeat_seconds = 60;

// The number of rounds is not known ahead, so the bar measures the way through the phases.
constexpr std::array<std::string_view, 8> stages{"read",   "distribute", "sort",  "bracket",
                                                 "refine", "polish",     "label", "write"};

bool stderr_is_terminal() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string status_text(const Progress& progress) {
  std::string text(progress.phase);
  if (progress.round > 0) text += fmt::format(", round {}", progress.round);
  if (progress.points > 0) text += fmt::format(", {} left", counted(progress.points, "point"));
  if (progress.bounds.lower > 0 || progress.bounds.upper < infinity)
    text += fmt::format(", bracket [{:.6g}, {:.6g}]", progress.bounds.lower, progress.bounds.upper);
  return text;
}

void to_stderr(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

Console::Console(const Communicator& comm, Verbosity verbosity)
    : comm_(comm), verbosity_(verbosity), terminal_(stderr_is_terminal()) {
  if (comm.leads() && verbosity != Verbosity::quiet) ticker_ = std::thread([this] { keep_showing(); });
}

Console::~Console() { stop_showing(); }

void Console::progress(const Progress& progress) {
  if (!comm_.leads()) return;
  charge_phase();
  phase_ = progress.phase;
  const std::lock_guard lock(mutex_);
  const std::string step = status_text(progress);
  // The engine repeats a long step's report, and only its work grows.
  if (step != step_) work_before_ = progress.work;
  step_ = step;
  status_ = step;
  if (progress.work > work_before_)
    status_ += fmt::format(", {} done", counted(progress.work - work_before_, "step"));
  const auto stage = static_cast<std::size_t>(std::ranges::find(stages, progress.phase) - stages.begin());
  if (stage < stages.size()) stage_ = stage;
  if (verbosity_ == Verbosity::verbose && step_ != shown_) show();
}

std::vector<PhaseTime> Console::phase_times() {
  charge_phase();
  return times_;
}

void Console::charge_phase() {
  const double seconds = in_phase_.lap();
  if (phase_.empty()) return;
  const auto found = std::ranges::find(times_, phase_, &PhaseTime::phase);
  if (found == times_.end())
    times_.push_back({phase_, seconds});
  else
    found->seconds += seconds;
}

void Console::note(const std::string& text) {
  const bool wanted = verbosity_ != Verbosity::quiet || text.starts_with("warning: ");
  if (!comm_.leads() || !wanted || !said_.insert(text).second) return;
  const std::lock_guard lock(mutex_);
  erase_bar();
  to_stderr("netprune: " + text + "\n");
}

void Console::print(const std::string& text) {
  stop_showing();
  comm_.agree([&] {
    if (comm_.leads() && (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0))
      throw Error(Status::failure, fmt::format("cannot write to standard output: {}", std::strerror(errno)));
  });
}

void Console::keep_showing() {
  std::unique_lock lock(mutex_);
  while (!stopping_.wait_for(lock, std::chrono::milliseconds(200), [this] { return stopped_; })) {
    const double now = run_.seconds();
    if (now < silent_seconds || status_.empty()) continue;
    const double pause =
        step_ == shown_ ? std::clamp(now / 4, line_seconds, heartbeat_seconds) : line_seconds;
    if (terminal_ || now - shown_at_ >= pause) show();
  }
}

void Console::show() {
  shown_ = step_;
  shown_at_ = run_.seconds();
  if (!terminal_) {
    to_stderr(fmt::format("netprune: {:.1f} s: {}\n", shown_at_, status_));
    return;
  }
  const std::string bar = fmt::format("[{:-<{}}] {:.0f} s  {}", std::string(2 * stage_ + 1, '#'),
                                      2 * stages.size(), shown_at_, status_);
  to_stderr("\r" + bar.substr(0, terminal_columns() - 1) + "\033[K");
  bar_drawn_ = true;
}

void Console::erase_bar() {
  if (bar_drawn_) to_stderr("\r\033[K");
  bar_drawn_ = false;
}

void Console::stop_showing() {
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
    erase_bar();
  }
  stopping_.notify_one();
  if (ticker_.joinable()) ticker_.join();
}

}  // namespace netprune::cli
