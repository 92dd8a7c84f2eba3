// Checking the points that a caller passes, and choosing their space.
#pragma once

#include "core/base/rows.hpp"
#include "core/kernels/kernels.hpp"
#include "distributed/comm/communicator.hpp"
#include "distributed/comm/homes.hpp"

namespace netprune {

/// No sum of such masses, or of such values of a column, overflows.
inline constexpr double largest_summand = 1e280;

/// A set that has passed the checks, and what they found out about it over all ranks.
struct Admitted {
  const Points* points;
  Homes homes;
  std::int64_t rows_in_use = 0;
  bool weighted = false;
  Magnitudes magnitudes{};  ///< of the coordinates
};

/// Collective. All ranks throw the same Error for points that no job can take. The rows are numbered from
/// `first_row`, though not in messages.
Admitted admit(const Communicator& comm, const Points& points, const Geometry& geometry, Row first_row);

/// The space for sets that have been admitted, scaled so that no squared distance overflows or vanishes.
Space space_for(int dim, const Geometry& geometry, std::span<const Admitted> sets);

}  // namespace netprune
