// Sorting 64-bit keys.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/buffer.hpp"
#include "core/base/tuning.hpp"

namespace netprune {

/// Sorts `keys` by radix from the top, and finishes each bucket with Highway's vectorised quicksort once it
/// fits the cache. `spare` has room for as many keys.
void radix_sort(std::span<std::uint64_t> keys, std::uint64_t* spare, const Tuning& tuning = {});

/// The positions of the values, from the least value to the greatest. None is negative.
std::vector<Index> ascending_order(std::span<const std::int64_t> values);

}  // namespace netprune
