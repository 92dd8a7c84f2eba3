// Sorting 64-bit keys.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/buffer.hpp"

namespace netprune {

/// Sorts keys by their bits from `low_bit` up. Ties keep their order if the lower bits ascend, as an index
/// does. `spare` has room for as many keys.
void radix_sort(std::span<std::uint64_t> keys, std::uint64_t* spare, int low_bit);

/// The positions of the values, from the least value to the greatest. None is negative.
std::vector<Index> ascending_order(std::span<const std::int64_t> values);

}  // namespace netprune
