// neighbors, and the means of hausdorff. The search is run again, and counting in balls checks the search.
#include "distributed/rows/row_neighbors.hpp"
#include "distributed/steps/neighbors.hpp"
#include "jobs/common/parts.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune::audit {
namespace {

void check_same_entries(const Audit& audit, const RowNeighbors& found, std::size_t columns) {
  const Result& result = audit.result;
  audit.rows.check_each([&](std::size_t place) {
    for (std::size_t at = place * columns; at < (place + 1) * columns; ++at) {
      const bool both_nan = std::isnan(result.distances[at]) && std::isnan(found.distances[at]);
      if (result.distances[at] != found.distances[at] && !both_nan)
        reject("row {} has the distance {}, where {} belongs", audit.rows.row(place), result.distances[at],
               found.distances[at]);
      if (result.neighbors[at] != found.neighbors[at])
        reject("row {} has the neighbour {}, where {} belongs", audit.rows.row(place), result.neighbors[at],
               found.neighbors[at]);
    }
  });
  audit.checked("a new search gives each row the same distances and neighbours");
}

/// For each location, the squared distance to its row's last neighbour, from the inputs as they were read.
std::vector<double> distances2_to_neighbors(const Audit& audit, std::size_t columns) {
  const Workspace& workspace = audit.workspace;
  const Space& space = workspace.space();
  const Rows targets(workspace, workspace.last());
  std::vector<double> distances2(audit.rows.size());
  targets.from_homes<double>(
      distances2.size(), space.dim(),
      [&](std::size_t place) {
        return audit.rows.used(place) ? audit.result.neighbors[(place + 1) * columns - 1] : no_row;
      },
      [&](Row row, double* point) {
        space.embed(coordinates_of_row(workspace.points_of(workspace.last()), targets.place_of(row)), point);
      },
      [&](std::size_t place, const double* neighbor) {
        Point point;
        space.embed(coordinates_of_row(workspace.points(), place), point.data());
        distances2[place] = space.distance2(point.data(), neighbor);
      });
  const Tree& tree = workspace.global().tree();
  return audit.rows.fetch({tree.rows(), tree.size()}, [&](std::size_t place) { return distances2[place]; });
}

void check_by_counting(const Audit& audit, std::size_t columns) {
  const Workspace& workspace = audit.workspace;
  const Tree& tree = workspace.global().tree();
  std::vector<double> radii2 = distances2_to_neighbors(audit, columns);
  const DistributedTree& target = *workspace.last().global();
  const Weight m = audit.question.m;
  const BallTester tester(target, weight_at_least(m + (workspace.two_sets() ? 0 : 1), target.tree()));
  const double widest = audit.comm.max(radii2.empty() ? 0 : std::ranges::max(radii2));
  Selection wrong = tree.all();
  subtract(wrong, tester.meeting(tree, tree.all(), {widest, radii2}));
  const Selection apart = tree.where([&](Index i) { return radii2[i] > 0; });
  for (double& radius2 : radii2) radius2 = std::max(0.0, next_down(radius2));
  unite(wrong, tester.meeting(tree, apart, {widest, radii2}));
  if (const Row row = least_row(audit.comm, tree, wrong); row != no_row)
    reject("the neighbour of row {} is not its {} nearest point", row, nth(m));
  audit.checked("each row has {} as near as its neighbour, and fewer that are nearer", counted(m, "point"));
}

}  // namespace

void check_moments(const Audit& audit, std::span<const DistanceMoments> moments) {
  for (std::size_t i = 0; i < moments.size(); ++i)
    if (audit.result.mean[i] != moments[i].mean || audit.result.rms[i] != moments[i].rms)
      reject("mean and rms are {} and {}, but the distances give {} and {}", audit.result.mean[i],
             audit.result.rms[i], moments[i].mean, moments[i].rms);
  audit.checked("mean and rms are those of the distances");
}

void check_neighbors(const Audit& audit) {
  const Question& question = audit.question;
  check_neighbors_exist(audit.workspace, question.m);
  const RowNeighbors found =
      find_row_neighbors(audit.workspace, {question.m, question.average, question.all});
  const auto columns = static_cast<std::size_t>(question.all ? question.m : 1);
  check_same_entries(audit, found, columns);
  check_by_counting(audit, columns);
  if (audit.result.value != found.moments.largest)
    reject("the largest distance is {}, but value is {}", found.moments.largest, audit.result.value);
  check_moments(audit, {&found.moments, 1});
}

}  // namespace netprune::audit
