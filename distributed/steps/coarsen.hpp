// Thinning a set to one location for each cell of a grid. All steps are collective.
#pragma once

#include "core/tree/grid.hpp"
#include "distributed/steps/centers.hpp"

namespace netprune {

/// This rank's part of a thinned set. The locations ascend.
struct Coarse {
  Representatives representatives;
  std::int64_t size = 0;  ///< over all ranks
  double error = 0;       ///< no location has a larger squared distance to its representative
  std::shared_ptr<const DistributedTree> global;

  /// A squared distance that holds a location, if its representative is within this one, or the reverse.
  [[nodiscard]] double widened(double distance2) const {
    const Space& space = global->space();
    return error == 0 ? distance2 : safely_within(space, space.distance(distance2) + space.distance(error));
  }
};

/// Each cell keeps its location of least row, with the cell's weight.
Coarse coarsen(const DistributedTree& global, const Grid& grid);

/// The same on a grid with about `wanted` occupied cells, or a few times that. A set that is not much
/// larger comes back whole.
Coarse coarsen_to(const std::shared_ptr<const DistributedTree>& global, std::int64_t wanted);

/// The same for work with balls of that radius: lone points far out do not count against `wanted`.
Coarse coarsen_around(const std::shared_ptr<const DistributedTree>& global, double radius,
                      std::int64_t wanted);

}  // namespace netprune
