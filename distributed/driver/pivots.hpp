// The radii at which the loop asks its decider. All calls are collective, on sets of two locations or more.
#pragma once

#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// The median of the distances to the nearest other location, over a sample of about that many locations.
/// A sample of one is the paper's random pivot, and a sample of all its deterministic one, which needs no
/// seed.
double median_nearest_distance(const DistributedTree& global, std::int64_t sample_size, std::uint64_t seed);

struct MiddlePivot {
  enum class Branch { estimate, low_spread, small_components };

  double radius;
  Branch branch;
};

/// The paper's midNN: with high probability, a fixed share of the nearest-neighbour distances lie on each
/// side.
MiddlePivot middle_nearest_distance(const DistributedTree& global, std::uint64_t seed);

}  // namespace netprune
