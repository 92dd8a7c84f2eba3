// What no clustering can beat. All calls are collective.
#pragma once

#include "distributed/deciders/neighbor_rank.hpp"

namespace netprune {

/// A location's core radius is the least at which its ball meets the requirement. Each location needs a
/// centre within the radius of a clustering, whose core radius is no larger. In all calls `core` bounds the
/// largest, which `largest` has been asked for.
class ClusteringBound {
 public:
  /// It may narrow the queries of `largest` to the sparse locations, which spares its further tests most of
  /// their work.
  ClusteringBound(const Family& family, KthNeighborDistance& largest, Bounds core, std::uint64_t seed);

  /// Whether the bound, or the search on a small set, would gain from a narrower `core`.
  [[nodiscard]] bool gains_from_narrowing(Bounds core) const;
  [[nodiscard]] double lower(Bounds core) const;

 private:
  KthNeighborDistance& largest_;
  const DistributedTree& global_;
  std::uint64_t seed_;
  std::optional<Selection> sparse_;  ///< the locations of large core radius, if balls are cheap to test
};

}  // namespace netprune
