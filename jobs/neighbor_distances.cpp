// nn-distance, farthest-nn and closest-pair: ranks among the distances to near neighbours.
#include "jobs/neighbor_distances.hpp"

#include <fmt/core.h>

namespace netprune {

Need NeighbourQuestion::need(const Stage& stage) const {
  const bool own_set = !stage.two_sets();
  return Need::meeting(to(stage), weight_at_least(m + (own_set ? 1 : 0), to(stage).tree()), own_set);
}

std::unique_ptr<NeighbourRank> NeighbourQuestion::decider(const Stage& stage) const {
  return std::make_unique<NeighbourRank>(from(stage).tree(), need(stage), rank);
}

void NeighbourQuestion::after_prune(const Stage& before, const Stage& after) {
  const auto zeros = [&](const Stage& stage) {
    const Tree& tree = from(stage).tree();
    return from(stage).team().sum(tree.weight_of(need(stage).met(tree, tree.all(), 0)));
  };
  rank -= zeros(before);
  rank += zeros(after);
}

std::array<Row, 2> NeighbourQuestion::witness(const Workspace& workspace, NeighbourRank& decider) const {
  const Stage stage = whole_stage(workspace);
  const Row row = decider.witness();
  if (!stage.two_sets() && decider.least_square() == 0) return {row, workspace.first().twin(row)};
  const Row other =
      least_row_at(to(stage), point_named(workspace.team(), from(stage).tree(), row), decider.least_square());
  return {backwards ? other : row, workspace.outer_row(backwards ? row : other)};
}

Result Analysis::nn_distance(const Rank& rank, Weight m, double eps) {
  check_eps(eps);
  if (m < 1) throw Error(Status::bad_input, fmt::format("m must be at least 1, not {}", m));
  const Stage stage = whole_stage(*workspace_);
  if (const Weight neighbours = stage.last().weight() - (stage.two_sets() ? 0 : 1); m > neighbours)
    throw Error(Status::no_answer, fmt::format("no point has {} neighbour{}; the largest allowed m is {}", m,
                                               m == 1 ? "" : "s", neighbours));
  NeighbourQuestion question{m,
                             static_cast<Weight>(rank.among(stage.first().weight(), "neighbour distances"))};

  const auto original = question.decider(stage);
  Driver driver(*workspace_,
                {[&](const Stage& points) { return question.decider(points); },
                 [&](const Stage& before, const Stage& after) { question.after_prune(before, after); }},
                stage, *original);
  driver.refine(eps);

  Result result = result_of(driver);
  if (eps == 0) result.witness_rows = question.witness(*workspace_, *original);
  return result;
}

Result Analysis::farthest_nn(double eps) {
  single_stage(*workspace_, "farthest-nn");
  return nn_distance(Rank::largest(1), 1, eps);
}

Result Analysis::closest_pair(bool nonzero, double eps) {
  if (!nonzero) return nn_distance(Rank::smallest(1), 1, eps);
  check_eps(eps);
  const Stage stage = whole_stage(*workspace_);
  if (stage.first().size() == 1 && stage.last().size() == 1 && stage.all().size() == 1)
    throw Error(Status::no_answer, "all points are at one location, so no distance is above zero");

  const auto decider = [](const Stage& points) {
    return std::make_unique<NeighbourRank>(points.first().tree(), Need::nearest(points.last(), true), 1);
  };
  const auto original = decider(stage);
  // A net could merge the closest pair, and the value would jump.
  Driver driver(*workspace_, {.decider = decider, .may_net = false}, stage, *original);
  driver.refine(eps);

  Result result = result_of(driver);
  if (eps == 0) result.witness_rows = NeighbourQuestion().witness(*workspace_, *original);
  return result;
}

}  // namespace netprune
