// The nearest points of every location of a tree, wherever they are held.
#pragma once

#include "distributed/tree/location_values.hpp"

namespace netprune {

/// Points are ordered by squared distance, then by row. A row stands for `weight` of them.
struct Neighbor {
  double distance2;
  Row row;
  Weight weight;
};

/// Not collective. Sorts a list, and cuts it down to its first `wanted` points.
void keep_nearest(std::vector<Neighbor>& list, Weight wanted);

struct NearestQuery {
  Weight wanted;       ///< the target has that many points for each query
  bool skip_zero;      ///< leaves out the query's own location; only if one point is wanted
  bool last_only;      ///< a list may then be cut down to its last entry
  std::size_t pauses;  ///< during the search of this rank's own tree; the same on all ranks
};

using ListVisitor = std::function<void(Index query, std::span<const Neighbor> nearest_first)>;

/// Collective. Visits each selected query once, in no order. `repeated` are the target's, and may be empty if
/// one point is wanted. `pause` is called on all ranks together, at even steps and at the end.
void visit_nearest_lists(const DistributedTree& target, const RepeatedRows& repeated, const Tree& queries,
                         const Selection& selection, const NearestQuery& query, const ListVisitor& visit,
                         const std::function<void()>& pause);

}  // namespace netprune
