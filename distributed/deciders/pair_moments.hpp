// Certain bounds on a rank among the pair distances, from the mean and the spread of each cell of a grid.
#pragma once

#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// Collective. Narrows a bracket on the least distance that has `share` of the ordered pairs up to it, to
/// upper <= (1 + eps) lower. The sets may be the same, and then each point is paired with itself too.
/// There is no result above three dimensions, at a gap in the distances, or if the cells would be too many.
std::optional<Bounds> bracket_by_moments(const DistributedTree& first, const DistributedTree& second,
                                         double share, Bounds bracket, double eps, std::uint64_t seed);

}  // namespace netprune
