// The distances from the points of one set to their m-th nearest in another, or in their own.
#pragma once

#include "distributed/deciders/neighbor_rank.hpp"
#include "jobs/common/parts.hpp"

namespace netprune {

/// One rank among those distances, as the loop's context. All calls are collective.
struct NeighborQuestion {
  Weight m = 1;
  Weight rank = 1;
  double eps = 0;
  bool backwards = false;  ///< from the second set to the first

  [[nodiscard]] const DistributedTree& from(const WorkingSet& working) const {
    return backwards ? working.last() : working.first();
  }
  [[nodiscard]] const DistributedTree& to(const WorkingSet& working) const {
    return backwards ? working.first() : working.last();
  }
  [[nodiscard]] std::unique_ptr<KthNeighborDistance> decider(const WorkingSet& working) const;
  /// A dropped location's distances are 0 or above the optimum, and only the first kind counted towards the
  /// rank.
  void after_prune(const WorkingSet& before, const WorkingSet& after);
  /// A pair at the optimum of `decider`, which is on the whole working set: a row of the first set, and one
  /// of the last.
  [[nodiscard]] std::array<Row, 2> witness(const Workspace& workspace, KthNeighborDistance& decider) const;

 private:
  [[nodiscard]] BallPredicate predicate(const WorkingSet& working) const;
};

}  // namespace netprune
