// Bisection, over integers or over the non-negative doubles.
#pragma once

#include <bit>
#include <concepts>
#include <cstdint>

namespace netprune {

/// Non-negative doubles are ordered like these, which grow about as their logarithms.
inline std::uint64_t ordinal(double x) { return std::bit_cast<std::uint64_t>(x); }
inline double from_ordinal(std::uint64_t bits) { return std::bit_cast<double>(bits); }

/// Halfway between two non-negative doubles by their count, which is near their geometric mean.
inline double halfway(double low, double high) {
  return from_ordinal(ordinal(low) + (ordinal(high) - ordinal(low)) / 2);
}
template <std::integral T>
T halfway(T a, T b) {
  return (a + b) / 2;
}

/// Two arguments of a monotone test. Integers may come in either order, and doubles ascend.
template <class T>
struct Bracket {
  T fails;
  T holds;
};
template <class T>
Bracket(T, T) -> Bracket<T>;

/// Halves the bracket until narrow_enough(bracket), or until its ends are neighbours. The ends are not
/// tested.
template <class T, class Test, class NarrowEnough>
Bracket<T> bisect(Bracket<T> bracket, Test&& test, NarrowEnough&& narrow_enough) {
  while (!narrow_enough(bracket)) {
    const T middle = halfway(bracket.fails, bracket.holds);
    if (middle == bracket.fails || middle == bracket.holds) break;
    (test(middle) ? bracket.holds : bracket.fails) = middle;
  }
  return bracket;
}

template <class T, class Test>
Bracket<T> bisect(Bracket<T> bracket, Test&& test) {
  return bisect(bracket, test, [](const Bracket<T>&) { return false; });
}

}  // namespace netprune
