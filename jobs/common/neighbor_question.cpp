#include "jobs/common/neighbor_question.hpp"

namespace netprune {

BallPredicate NeighborQuestion::predicate(const WorkingSet& working) const {
  const bool own_set = !working.two_sets();
  return BallPredicate::meeting(to(working), weight_at_least(m + (own_set ? 1 : 0), to(working).tree()),
                                own_set);
}

std::unique_ptr<KthNeighborDistance> NeighborQuestion::decider(const WorkingSet& working) const {
  return std::make_unique<KthNeighborDistance>(from(working).tree(), predicate(working), rank, eps);
}

void NeighborQuestion::after_prune(const WorkingSet& before, const WorkingSet& after) {
  const auto zeros = [&](const WorkingSet& working) {
    const Tree& tree = from(working).tree();
    return from(working).comm().sum(tree.weight_of(predicate(working).met(tree, tree.all(), 0)));
  };
  rank -= zeros(before);
  rank += zeros(after);
}

std::array<Row, 2> NeighborQuestion::witness(const Workspace& workspace, KthNeighborDistance& decider) const {
  const WorkingSet working = original_sets(workspace);
  const Row row = decider.witness();
  if (!working.two_sets() && decider.optimum2() == 0) return {row, workspace.first().second_row(row)};
  const Row other =
      least_row_at(to(working), point_named(workspace.comm(), from(working).tree(), row), decider.optimum2());
  return {backwards ? other : row, workspace.outer_row(backwards ? row : other)};
}

}  // namespace netprune
