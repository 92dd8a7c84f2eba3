// The linear program of covering with balls of one radius, and its dual, the packing, solved together.
#pragma once

#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// Each vector has an entry for each of this rank's locations of some set, which is 0 if it takes no part.
struct Stakes {
  std::vector<double> weights;  ///< of the packing, which should have at most 1 in any ball
  std::vector<double> shares;   ///< of a centre there; each location should have 1 within the radius
  std::vector<Weight>
      masses{};    ///< with outliers: the weight of the points that a packed location stands for
  double cap = 0;  ///< on a weight for each unit of mass; outliers would take any excess
};

struct Rules {
  int turns;
  /// Longer steps spread faster, and start to swing once their product passes about 1.
  double weight_step;
  double share_step;
  double smoothing = 0;  ///< favours even weights, which hold up better in the balls that take no part
  Weight outliers = 0;
};

/// Collective. A ball that holds too much gains a share, and a location that has too much of the centres
/// loses weight. The stakes end as their averages. If `is_fresh`, only their being above 0 counts at the
/// start.
void play(const DistributedTree& set, double radius2, const Rules& rules, bool is_fresh, Stakes& stakes);

}  // namespace netprune
