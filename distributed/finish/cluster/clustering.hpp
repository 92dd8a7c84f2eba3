// Clusters that each meet a requirement, around centres that are members. All calls are collective.
#pragma once

#include "core/local_search/splitter.hpp"
#include "distributed/steps/grouping.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// Clusters as small as the requirement allows, within twice `core`, at which every location's ball meets it.
/// The widest are brought down towards `lower`.
Grouping tight_clustering(const DistributedTree& global, const Family& family, double lower, double core,
                          std::uint64_t seed);

/// Cuts clusters into parts that each meet the requirement, as long as it finds any. It takes the clusters
/// whose pieces are numbered from `first` on.
void split_clusters(const DistributedTree& global, const Family& family, Grouping& clustering, Index first,
                    SplitRadii radii, std::uint64_t seed);

/// Shrinks the largest radius towards `floor`, by a search on patches of fixed size around the worst
/// clusters, which get new pieces. Returns the largest squared distance that is left.
double improve_clustering(const DistributedTree& global, const Family& family, Grouping& clustering,
                          double floor);

}  // namespace netprune
