// Clusters that each meet a requirement, around centres that are members. All calls are collective.
#pragma once

#include "distributed/steps/grouping.hpp"
#include "distributed/steps/neighbors.hpp"

namespace netprune {

/// A location's core radius is the least at which its ball meets the requirement. `core` bounds the largest.
/// Returns a lower bound on the radius of any clustering: each location needs a centre within that radius,
/// whose core radius is no larger.
double clustering_lower_bound(const BallTester& tester, Bounds core);

/// A clustering within twice `core`, which no core radius exceeds. Where the points are dense enough it stays
/// within `aim`, which is at most `core`.
Grouping cluster_by_nets(const DistributedTree& cloud, const Family& family, double aim, double core,
                         std::uint64_t seed);

/// The tightest clustering by nets at a few aims above `lower`. On evenly dense points and with large
/// clusters, hardly any cluster of a net at `lower` itself meets the requirement.
Grouping cluster_by_wider_nets(const DistributedTree& cloud, const Family& family, double lower, double core,
                               std::uint64_t seed);

/// Shrinks the largest radius towards `floor`, by a search on patches of fixed size around the worst
/// clusters. Returns the largest squared distance that is left.
double improve_clustering(const DistributedTree& cloud, const Family& family, Grouping& clustering,
                          double floor);

}  // namespace netprune
