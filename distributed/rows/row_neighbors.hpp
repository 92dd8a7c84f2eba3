// Each row's nearest points, in the order of the rows, and the moments of their distances.
#pragma once

#include "distributed/tree/workspace.hpp"

namespace netprune {

/// By weight, and the same on all ranks.
struct DistanceMoments {
  double largest = 0;
  double mean = 0;
  double rms = 0;
};

struct NeighborRequest {
  Weight m = 1;  ///< each row has that many other points
  bool average = false;
  bool all = false;
};

struct RowNeighbors {
  DistanceMoments moments;
  /// One for each of this rank's rows, or m with `all`. They are empty unless the options ask for solutions.
  std::vector<double> distances;
  std::vector<Row> neighbors;
};

/// Collective. From the first set to the last.
RowNeighbors find_row_neighbors(const Workspace& workspace, const NeighborRequest& request);

/// Collective. Of the distances from each point of the first set to the nearest of the second, and then,
/// unless `directed`, the other way.
std::vector<DistanceMoments> moments_between_sets(const Workspace& workspace, bool directed);

}  // namespace netprune
