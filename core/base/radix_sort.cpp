#include "core/base/radix_sort.hpp"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

namespace netprune {
namespace {

constexpr int digit_bits = 8;
constexpr std::size_t digits = std::size_t{1} << digit_bits;

/// Sorts the keys at `from`, and leaves them at `from` if `stay`, and else at `to`.
void sort_bucket(std::uint64_t* from, std::uint64_t* to, std::size_t count, bool stay, std::size_t cutoff) {
  std::uint64_t differing = 0;
  if (count > cutoff)
    for (std::size_t i = 0; i < count; ++i) differing |= from[i] ^ from[0];
  if (differing == 0) {
    static thread_local const hwy::Sorter quicksort;
    quicksort(from, count, hwy::SortAscending());
    if (!stay) std::copy_n(from, count, to);
    return;
  }
  const int shift = std::max(0, static_cast<int>(std::bit_width(differing)) - digit_bits);
  std::vector<std::size_t> ends(digits, 0);
  for (std::size_t i = 0; i < count; ++i) ++ends[(from[i] >> shift) % digits];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), std::size_t{0});
  for (std::size_t i = 0; i < count; ++i) to[ends[(from[i] >> shift) % digits]++] = from[i];
  std::size_t begin = 0;
  for (const std::size_t end : ends) {
    if (end > begin) sort_bucket(to + begin, from + begin, end - begin, !stay, cutoff);
    begin = end;
  }
}

}  // namespace

void radix_sort(std::span<std::uint64_t> keys, std::uint64_t* spare, const Tuning& tuning) {
  sort_bucket(keys.data(), spare, keys.size(), true, tuning.radix_cutoff);
}

std::vector<Index> ascending_order(std::span<const std::int64_t> values) {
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
  radix_sort(keys, Buffer<std::uint64_t>(keys.size()).data());
  const std::uint64_t position = (std::uint64_t{1} << position_bits) - 1;
  std::ranges::transform(keys, order.begin(),
                         [&](std::uint64_t key) { return static_cast<Index>(key & position); });
  return order;
}

}  // namespace netprune
