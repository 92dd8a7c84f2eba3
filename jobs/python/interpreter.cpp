#include "jobs/python/interpreter.hpp"

#include <pybind11/pybind11.h>
#include <unistd.h>

namespace netprune::python {
namespace {

/// Taking the lock from a busy thread costs 5 ms.
constexpr std::chrono::milliseconds poll_interval{50};

bool on_main_thread() {
  const auto threading = pybind11::module_::import("threading");
  return threading.attr("current_thread")().is(threading.attr("main_thread")());
}

}  // namespace

Interpreter::Interpreter() : handles_signals_(on_main_thread()), next_poll_(Clock::now() + poll_interval) {}

bool Interpreter::interrupted() {
  if (raised_ || !handles_signals_ || Clock::now() < next_poll_) return raised_;
  lock();
  raised_ = PyErr_CheckSignals() != 0;
  unlock();
  next_poll_ = Clock::now() + poll_interval;
  return raised_;
}

void Interpreter::warn(std::string_view message) {
  if (raised_) return;
  lock();
  try {
    pybind11::module_::import("netprune._call").attr("warn")(message);
  } catch (pybind11::error_already_set& error) {
    error.restore();
    raised_ = true;
  }
  unlock();
}

void Interpreter::unlock() { thread_ = PyEval_SaveThread(); }

void Interpreter::lock() {
  try {
    PyEval_RestoreThread(thread_);
  } catch (...) {
    // An interpreter that is shutting down ends a daemon thread here, by unwinding its stack. That would
    // release Python's objects without the lock, so the thread waits for the process to end instead.
    for (;;) pause();
  }
}

}  // namespace netprune::python
