// Making a cover smaller, in its radius or in its number of centres. All calls are collective.
//
// Without a number of `rounds`, the work is a few passes over the set, and a bounded amount besides.
#pragma once

#include "distributed/steps/clients.hpp"

namespace netprune {

/// The result is never worse than `start`, and has as many centres: `count`.
Covering polish_centers(const Clients& clients, Covering start, std::int64_t count, std::optional<int> rounds,
                        std::uint64_t seed);

/// Few centres that cover within `radius2`. No fewer than are `necessary` can.
Selection fewest_centers(const Clients& clients, double radius2, std::int64_t necessary,
                         std::optional<int> rounds, std::uint64_t seed);

}  // namespace netprune
