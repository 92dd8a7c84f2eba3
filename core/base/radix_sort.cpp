#include "core/base/radix_sort.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "core/base/assertion.hpp"
#include "core/base/fixed_size.hpp"

namespace netprune {
namespace {

/// Wider digits take fewer passes, but their counters leave the first cache.
constexpr std::size_t widest_digit = 11;
constexpr std::size_t most_digits = (64 + widest_digit - 1) / widest_digit;
/// So few are sorted by comparisons before their bits could be counted.
constexpr std::size_t few_keys = 12;
/// Clearing and adding up this many counters costs about as much as placing one key by comparisons.
constexpr std::size_t counters_for_each_key = 32;

/// Least significant digit first. One pass counts all the digits.
template <class Digits>
void sort_by_digits(std::span<std::uint64_t> keys, std::uint64_t* spare, std::size_t low_bit, Digits digits,
                    std::size_t digit_bits) {
  const std::uint64_t mask = (std::uint64_t{1} << digit_bits) - 1;
  std::array<std::array<Index, 1 << widest_digit>, most_digits> places;
  for (std::size_t digit = 0; digit < digits; ++digit) std::fill_n(places[digit].begin(), mask + 1, 0);
  for (const std::uint64_t key : keys)
    for (std::size_t digit = 0; digit < digits; ++digit)
      ++places[digit][key >> low_bit >> (digit * digit_bits) & mask];
  std::uint64_t* from = keys.data();
  for (std::size_t digit = 0; digit < digits; ++digit) {
    Index* next = places[digit].data();
    std::exclusive_scan(next, next + mask + 1, next, Index{0});
    const std::size_t shift = low_bit + digit * digit_bits;
    for (const std::uint64_t key : std::span(from, keys.size())) spare[next[key >> shift & mask]++] = key;
    std::swap(from, spare);
  }
  if (from != keys.data()) std::copy_n(from, keys.size(), keys.data());
}

}  // namespace

void radix_sort(std::span<std::uint64_t> keys, std::uint64_t* spare, int low_bit) {
  if (keys.size() <= few_keys) return std::sort(keys.begin(), keys.end());
  std::uint64_t differing = 0;
  for (const std::uint64_t key : keys) differing |= key ^ keys.front();
  const auto bits = static_cast<std::size_t>(std::bit_width(differing >> low_bit));
  if (bits == 0) return;
  const std::size_t passes = (bits + widest_digit - 1) / widest_digit;
  const std::size_t digit_bits = (bits + passes - 1) / passes;
  if (passes << digit_bits > counters_for_each_key * keys.size()) return std::sort(keys.begin(), keys.end());
  with_fixed_size<1, 2, 3>(passes,
                           [&](auto digits) { sort_by_digits(keys, spare, low_bit, digits, digit_bits); });
}

std::vector<Index> ascending_order(std::span<const std::int64_t> values) {
  NETPRUNE_ASSERT(values.empty() || std::ranges::min(values) >= 0);
  std::vector<Index> order(values.size());
  const int position_bits = static_cast<int>(std::bit_width(values.size()));
  if (values.empty() || std::ranges::max(values) >> (64 - position_bits) != 0) {
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index i) { return values[i]; });
    return order;
  }
  Buffer<std::uint64_t> keys(values.size());
  for (std::size_t i = 0; i < keys.size(); ++i)
    keys[i] = static_cast<std::uint64_t>(values[i]) << position_bits | i;
  radix_sort(keys, Buffer<std::uint64_t>(keys.size()).data(), position_bits);
  const std::uint64_t position = (std::uint64_t{1} << position_bits) - 1;
  std::ranges::transform(keys, order.begin(),
                         [&](std::uint64_t key) { return static_cast<Index>(key & position); });
  return order;
}

}  // namespace netprune
