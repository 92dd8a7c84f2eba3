// neighbors, isolated by sigma, and the means of hausdorff.
// The search is run again, and counting in balls checks the search.
#include <cmath>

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
std::vector<double> distances2_to_neighbors(const Audit& audit, std::span<const Row> neighbors,
                                            std::size_t columns) {
  const Workspace& workspace = audit.workspace;
  const Space& space = workspace.space();
  const Rows targets(workspace, workspace.last());
  std::vector<double> distances2(audit.rows.size());
  targets.from_homes<double>(
      distances2.size(), space.dim(),
      [&](std::size_t place) {
        return audit.rows.used(place) ? neighbors[(place + 1) * columns - 1] : no_row;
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

void check_by_counting(const Audit& audit, std::span<const Row> neighbors, std::size_t columns) {
  const Workspace& workspace = audit.workspace;
  const Tree& tree = workspace.global().tree();
  std::vector<double> radii2 = distances2_to_neighbors(audit, neighbors, columns);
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
  audit.checked("each row has {} as near as the last that a search finds, and fewer that are nearer",
                counted(m, "point"));
}

/// Goes from a search without a limit to what the question keeps of it, row by row.
void drop_unmatched(const Audit& audit, RowNeighbors& found, std::size_t columns) {
  const Workspace& workspace = audit.workspace;
  const Question& question = audit.question;
  std::vector<Row> back;
  if (question.mutual) {
    std::vector<Row> nearest = found.neighbors;
    if (workspace.two_sets()) {
      const Workspace reversed(audit.comm.handle(),
                               {workspace.points_of(workspace.last()), workspace.points()},
                               {.geometry = workspace.options().geometry}, audit.comm.tuning());
      nearest = find_row_neighbors(reversed, {}).neighbors;
    }
    std::vector<Row> asked = found.neighbors;
    std::ranges::replace(asked, -1, no_row);
    back = Rows(workspace, workspace.last()).fetch(asked, [&](std::size_t place) { return nearest[place]; });
  }
  // An average hides the distance of the last neighbour.
  const std::vector<double> distances =
      question.average ? find_row_neighbors(workspace, {question.m}).distances : found.distances;
  MomentSums sums(workspace.global());
  found.count = 0;
  audit.rows.check_each([&](std::size_t place) {
    const std::size_t end = (place + 1) * columns;
    for (std::size_t at = place * columns; at < end; ++at) {
      if (distances[at] <= question.reach.value_or(infinity) &&
          (!question.mutual || back[at] == audit.rows.row(place)))
        continue;
      found.distances[at] = std::numeric_limits<double>::quiet_NaN();
      found.neighbors[at] = -1;
    }
    const bool has_all = found.neighbors[end - 1] >= 0;
    if (audit.result.mask[place] != (has_all ? 1 : 0))
      reject("the mask has {} for row {}, which is {}matched", audit.result.mask[place],
             audit.rows.row(place), has_all ? "" : "not ");
    if (has_all) sums.add(found.distances[end - 1], audit.rows.weight(place));
    found.count += has_all ? 1 : 0;
  });
  found.moments = sums.total();
  if (const std::int64_t count = audit.comm.sum(found.count); audit.result.count != count)
    reject("count is {}, but {} rows are matched", audit.result.count.value_or(0), count);
  audit.checked("the mask and count are those of the rows that are matched");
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
  RowNeighbors found = find_row_neighbors(audit.workspace, {question.m, question.average, question.all});
  const auto columns = static_cast<std::size_t>(question.all ? question.m : 1);
  check_by_counting(audit, found.neighbors, columns);
  if (question.reach || question.mutual) drop_unmatched(audit, found, columns);
  check_same_entries(audit, found, columns);
  if (audit.result.value != found.moments.largest)
    reject("the largest distance is {}, but value is {}", found.moments.largest, audit.result.value);
  check_moments(audit, {&found.moments, 1});
}

void check_isolated_by_sigma(const Audit& audit) {
  const Rows& rows = audit.rows;
  check_neighbors_exist(audit.workspace, audit.question.m);
  const RowNeighbors found = find_row_neighbors(audit.workspace, {.m = audit.question.m, .average = true});
  check_by_counting(audit, found.neighbors, 1);
  const double scale = audit.workspace.space().scale();
  const auto sum_of = [&](const auto& term) {
    long double sum = 0;
    for (std::size_t place = 0; place < rows.size(); ++place)
      if (rows.used(place))
        sum += term(found.distances[place] * scale) * static_cast<long double>(rows.weight(place));
    return audit.comm.reduce(sum, std::plus<>());
  };
  const auto points = static_cast<long double>(audit.workspace.global().weight());
  const long double mean = sum_of([](double x) { return x; }) / points;
  const long double variance = sum_of([&](double x) { return (x - mean) * (x - mean); }) / (points - 1);
  const double sigma = *audit.question.sigma;
  const auto limit = static_cast<double>(std::min<long double>((mean + sigma * std::sqrt(variance)) / scale,
                                                               std::numeric_limits<double>::max()));
  if (!(std::abs(audit.result.value - limit) <= sum_tolerance * limit + sigma * 0x1p-50 * mean / scale))
    reject("the mean distance plus {} standard deviations is {}, but value is {}", sigma, limit,
           audit.result.value);
  audit.checked("value is the mean distance plus {} standard deviations, to {} of its size", sigma,
                sum_tolerance);
  rows.check_each([&](std::size_t place) {
    if (const bool is_far = found.distances[place] > audit.result.value;
        audit.result.mask[place] != (is_far ? 1 : 0))
      reject("the mask has {} for row {}, which is {}isolated", audit.result.mask[place], rows.row(place),
             is_far ? "" : "not ");
  });
  audit.checked("the mask marks just the rows whose mean distance exceeds it");
}

}  // namespace netprune::audit
