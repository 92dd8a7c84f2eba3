// Invariants, which the test build checks. A broken one is a fault of netprune, never of its input.
#pragma once

#include <exception>
#include <stdexcept>
#include <string>

namespace netprune {

/// An exception on one rank would leave the others waiting. The process's terminate handler shows the
/// message.
[[noreturn]] inline void fail_assertion(const char* condition, const char* file, int line) {
  try {
    throw std::logic_error(std::string(file) + ":" + std::to_string(line) + ": the invariant " + condition +
                           " is broken");
  } catch (...) {
    std::terminate();
  }
}

#ifdef NETPRUNE_ASSERTIONS
inline constexpr bool checks_assertions = true;
#else
inline constexpr bool checks_assertions = false;
#endif

}  // namespace netprune

/// The condition is cheap beside the code around it, and makes no collective call.
#define NETPRUNE_ASSERT(...)                       \
  (!::netprune::checks_assertions || (__VA_ARGS__) \
       ? void()                                    \
       : ::netprune::fail_assertion(#__VA_ARGS__, __FILE__, __LINE__))
