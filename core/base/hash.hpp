// Counter-based randomness: a draw depends on what it is for, never on which rank makes it or when.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace netprune {

/// A bijection of 64-bit words that avalanches: the finaliser of SplitMix64.
constexpr std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// Draw number `counter` of the stream `seed`. Within a stream no two draws are equal.
template <class Integer>
constexpr std::uint64_t draw(std::uint64_t seed, Integer counter) {
  return scramble(scramble(seed) + (static_cast<std::uint64_t>(counter) + 1) * 0x9e3779b97f4a7c15);
}

/// Equal points have equal hashes, whatever the signs of their zeros.
inline std::uint64_t hash_of_point(std::size_t dim, const double* point) {
  std::uint64_t hash = 0;
  for (std::size_t axis = 0; axis < dim; ++axis)
    hash = scramble(hash ^ std::bit_cast<std::uint64_t>(point[axis] + 0.0));
  return hash;
}

/// In [0, 1).
constexpr double unit_interval(std::uint64_t bits) { return static_cast<double>(bits >> 11) * 0x1p-53; }

}  // namespace netprune
