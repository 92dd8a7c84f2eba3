// The distances from the points of one set to their m-th nearest in another, or in their own.
#pragma once

#include "distributed/deciders/neighbor_rank.hpp"
#include "jobs/parts.hpp"

namespace netprune {

/// One rank among those distances, as the loop's context. All calls are collective.
struct NeighbourQuestion {
  Weight m = 1;
  Weight rank = 1;
  bool backwards = false;  ///< from the second set to the first

  [[nodiscard]] const Cloud& from(const Stage& stage) const {
    return backwards ? stage.last() : stage.first();
  }
  [[nodiscard]] const Cloud& to(const Stage& stage) const { return backwards ? stage.first() : stage.last(); }
  [[nodiscard]] std::unique_ptr<NeighbourRank> decider(const Stage& stage) const;
  /// A dropped location's distances are 0 or above the optimum, and only the first kind counted towards the
  /// rank.
  void after_prune(const Stage& before, const Stage& after);
  /// A pair at the optimum of `decider`, which is on the whole stage: a row of the first set, and one of the
  /// last.
  [[nodiscard]] std::array<Row, 2> witness(const Workspace& workspace, NeighbourRank& decider) const;

 private:
  [[nodiscard]] Need need(const Stage& stage) const;
};

}  // namespace netprune
