// Checking the points that a caller passes, and embedding them in their space.
#pragma once

#include "core/base/buffer.hpp"
#include "core/geometry/space.hpp"
#include "distributed/comm/communicator.hpp"

namespace netprune {

/// What the checks found out about one set, over all ranks.
struct Admitted {
  std::vector<Row> starts;  ///< the first row of each rank, from 0, and the end
  std::int64_t rows_in_use = 0;
  double least_magnitude = infinity;  ///< of the coordinates that are not 0
  double greatest_magnitude = 0;
};

/// Collective. All ranks throw the same Error for points that no job can take.
Admitted admit(const Communicator& comm, const Points& points, const Geometry& geometry);

/// The space for sets that have been admitted, scaled so that no squared distance overflows or vanishes.
Space space_for(int dim, const Geometry& geometry, std::span<const Admitted> sets);

/// The embedded coordinates: the points' own where they need no change, and else a copy in `storage`.
std::span<const double> embedded(const Space& space, const Points& points, Buffer<double>& storage);

}  // namespace netprune
