// DBSCAN's groups: the components of the core locations, and the other locations that are within their reach.
#pragma once

#include "distributed/steps/grouping.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// Collective. A group's centre is its least core row. Another location joins the group of its nearest core
/// location, the least row among ties, or none if that is beyond `radius2`.
Grouping group_around_cores(const DistributedTree& global, const Selection& cores, double radius2);

}  // namespace netprune
