// Shrinking the radius of a cover without changing the number of its centres.
#pragma once

#include "distributed/steps/coarsen.hpp"

namespace netprune {

struct Covering {
  Selection centers;
  double distance2;  ///< the largest from a location to its nearest centre
};

/// Collective. The result is never worse than `start`, which has `count` centres. Without a number of rounds,
/// the work is a few passes over the set, and a bounded amount besides.
Covering polish_centers(const std::shared_ptr<const DistributedTree>& global, Covering start,
                        std::int64_t count, std::optional<int> rounds, std::uint64_t seed);

}  // namespace netprune
