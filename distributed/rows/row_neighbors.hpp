// Each row's nearest points, in the order of the rows, and the moments of their distances.
#pragma once

#include "distributed/rows/moments.hpp"
#include "distributed/tree/workspace.hpp"

namespace netprune {

struct NeighborRequest {
  Weight m = 1;  ///< each row has that many other points
  bool average = false;
  bool all = false;
  double radius = infinity;  ///< a neighbour that is farther away is none
  bool mutual = false;       ///< nor is one whose own nearest is another row; needs m = 1
};

struct RowNeighbors {
  DistanceMoments moments;  ///< of the rows that have all m neighbours
  std::int64_t count = 0;   ///< of those rows, on all ranks, if the request may leave some without
  /// One for each of this rank's rows, or m with `all`. They may be empty unless the options ask for
  /// solutions.
  std::vector<double> distances;
  std::vector<Row> neighbors;
};

/// Collective. From the first set to the last.
RowNeighbors find_row_neighbors(const Workspace& workspace, const NeighborRequest& request);

/// Collective. For each of this rank's locations in the one set, the mean distance to its m nearest points.
Buffer<double> mean_distances(const Workspace& workspace, Weight m);

/// Collective. Of the distances from each point of the first set to the nearest of the second, and then,
/// unless `directed`, the other way.
std::vector<DistanceMoments> moments_between_sets(const Workspace& workspace, bool directed);

}  // namespace netprune
