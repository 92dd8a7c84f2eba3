// One round of moving centres to the middle of their clusters.
#pragma once

#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// Collective. Assigns each location to its nearest centre, which is within `radius2`, and replaces
/// each centre by the member whose farthest fellow is nearest, as far as a few tries find it. Returns a
/// squared distance that the new centres cover within.
double recenter(const DistributedTree& global, Selection& centers, double radius2);

}  // namespace netprune
