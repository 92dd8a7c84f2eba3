// nn-distance, farthest-nn and closest-pair: ranks among the distances to near neighbours.
#include "jobs/common/neighbor_question.hpp"

#include <fmt/format.h>

namespace netprune {

BallPredicate NeighborQuestion::predicate(const WorkingSet& working) const {
  const bool own_set = !working.two_sets();
  return BallPredicate::meeting(to(working), weight_at_least(m + (own_set ? 1 : 0), to(working).tree()),
                                own_set);
}

std::unique_ptr<KthNeighborDistance> NeighborQuestion::decider(const WorkingSet& working) const {
  return std::make_unique<KthNeighborDistance>(from(working).tree(), predicate(working), rank);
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
  if (!working.two_sets() && decider.optimum2() == 0) return {row, workspace.first().twin(row)};
  const Row other =
      least_row_at(to(working), point_named(workspace.comm(), from(working).tree(), row), decider.optimum2());
  return {backwards ? other : row, workspace.outer_row(backwards ? row : other)};
}

Result Analysis::nn_distance(const Rank& rank, Weight m, double eps) {
  check_eps(eps);
  if (m < 1) throw Error(Status::bad_input, fmt::format("m must be at least 1, not {}", m));
  const WorkingSet working = original_sets(*workspace_);
  if (const Weight neighbors = working.last().weight() - (working.two_sets() ? 0 : 1); m > neighbors)
    throw Error(Status::no_answer, fmt::format("no point has {} neighbour{}; the largest allowed m is {}", m,
                                               m == 1 ? "" : "s", neighbors));
  NeighborQuestion question{m,
                            static_cast<Weight>(rank.among(working.first().weight(), "neighbour distances"))};

  const auto original = question.decider(working);
  Driver driver(
      *workspace_,
      {[&](const WorkingSet& points) { return question.decider(points); },
       [&](const WorkingSet& before, const WorkingSet& after) { question.after_prune(before, after); }},
      working, *original);
  driver.refine(eps);

  Result result = result_of(driver);
  if (eps == 0) result.witness_rows = question.witness(*workspace_, *original);
  return result;
}

Result Analysis::farthest_nn(double eps) {
  original_set(*workspace_, "farthest-nn");
  return nn_distance(Rank::largest(1), 1, eps);
}

Result Analysis::closest_pair(bool nonzero, double eps) {
  if (!nonzero) return nn_distance(Rank::smallest(1), 1, eps);
  check_eps(eps);
  const WorkingSet working = original_sets(*workspace_);
  if (working.first().size() == 1 && working.last().size() == 1 && working.all().size() == 1)
    throw Error(Status::no_answer, "all points are at one location, so no distance is above zero");

  const auto decider = [](const WorkingSet& points) {
    return std::make_unique<KthNeighborDistance>(points.first().tree(),
                                                 BallPredicate::nearest(points.last(), true), 1);
  };
  const auto original = decider(working);
  // A net could merge the closest pair, and the value would jump.
  Driver driver(*workspace_, {.decider = decider, .may_net = false}, working, *original);
  driver.refine(eps);

  Result result = result_of(driver);
  if (eps == 0) result.witness_rows = NeighborQuestion().witness(*workspace_, *original);
  return result;
}

}  // namespace netprune
