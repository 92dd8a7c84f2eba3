// Shrinking the radius of a cover without changing the number of its centres. All calls are collective.
#pragma once

#include "distributed/steps/centers.hpp"
#include "distributed/steps/farthest_first.hpp"

namespace netprune {

struct Covering {
  Selection centers;
  double distance2;  ///< the largest from a location to its nearest centre
};

/// The result is never worse than `start`, which has `count` centres. Without a number of rounds, the work is
/// a few passes over the set, and a bounded amount besides. `fixed_gaps` is as in SeparatedCenters.
Covering polish_centers(const std::shared_ptr<const DistributedTree>& global, Covering start,
                        std::int64_t count, std::optional<int> rounds, std::uint64_t seed,
                        std::span<const double> fixed_gaps);

/// Fewer than `count` centres: the locations nearest to a lattice's sites, and the old centres that are far
/// from them all. None if the points do not suit a lattice.
std::optional<SeparatedCenters> seed_on_lattice(const DistributedTree& global, const Covering& old,
                                                std::int64_t count);

/// Recentres on the thinned set `work`, and puts the last centres at the farthest locations of the whole.
/// Some `count` centres are known to cover it within `distance2`.
Covering recenter_and_fill(const DistributedTree& global, Coarse work, double distance2, std::int64_t count,
                           int rounds, std::uint64_t seed);

}  // namespace netprune
