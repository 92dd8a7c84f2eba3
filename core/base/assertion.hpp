// Invariants, which the test build checks. A broken one is a fault of netprune, never of its input.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace netprune {

/// Aborts, since an exception on one rank would leave the others waiting.
[[noreturn]] inline void fail_assertion(const char* condition, const char* file, int line) {
  std::fprintf(stderr, "netprune: %s:%d: the invariant %s is broken\n", file, line, condition);
  std::abort();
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
