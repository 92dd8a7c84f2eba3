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
  [[nodiscard]] std::unique_ptr<KthNeighborDistance> decider(const WorkingSet& working) const {
    return std::make_unique<KthNeighborDistance>(from(working).tree(), predicate(working), rank, eps);
  }

  /// A dropped location's distances are 0 or above the optimum, and only the first kind counted towards the
  /// rank.
  void after_prune(const WorkingSet& before, const WorkingSet& after) {
    const auto zeros = [&](const WorkingSet& working) {
      const Tree& tree = from(working).tree();
      return from(working).comm().sum(tree.weight_of(predicate(working).met(tree, tree.all(), 0)));
    };
    rank -= zeros(before);
    rank += zeros(after);
  }

  /// A pair at the optimum of `decider`, which is on the whole working set: a row of the first set, and one
  /// of the last.
  [[nodiscard]] std::array<Row, 2> witness(const Workspace& workspace, KthNeighborDistance& decider) const {
    const WorkingSet working = original_sets(workspace);
    const Row row = decider.witness();
    if (!working.two_sets() && decider.optimum2() == 0) return {row, workspace.first().second_row(row)};
    const Row other = least_row_at(to(working), point_named(workspace.comm(), from(working).tree(), row),
                                   decider.optimum2());
    return {backwards ? other : row, workspace.outer_row(backwards ? row : other)};
  }

 private:
  [[nodiscard]] BallPredicate predicate(const WorkingSet& working) const {
    const bool own_set = !working.two_sets();
    return BallPredicate::meeting(to(working), weight_at_least(m + (own_set ? 1 : 0), to(working).tree()),
                                  own_set);
  }
};

}  // namespace netprune
