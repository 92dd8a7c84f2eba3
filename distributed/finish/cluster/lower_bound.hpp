// What no clustering can beat. All calls are collective.
#pragma once

#include "distributed/deciders/neighbor_rank.hpp"

namespace netprune {

/// A location's core radius is the least at which its ball meets the requirement. `core` bounds the largest,
/// which `largest` has been asked for. Returns a lower bound on the radius of any clustering: each location
/// needs a centre within that radius, whose core radius is no larger.
double clustering_lower_bound(const DistributedTree& cloud, const Family& family,
                              KthNeighborDistance& largest, Bounds core, std::uint64_t seed);

/// Whether that bound, or the search on a small cloud, would gain from a narrower `core`.
bool needs_neediest_location(const DistributedTree& cloud, const Family& family,
                             const KthNeighborDistance& largest, Bounds core, std::uint64_t seed);

}  // namespace netprune
