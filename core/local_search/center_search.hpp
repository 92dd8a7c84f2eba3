// Local search for centres, on up to some tens of thousands of locations.
//
// A search stops after about `work` steps, or sooner once it stalls. Its result ascends, and depends on the
// locations and their order, never on the tree's nodes.
#pragma once

#include <cstdint>
#include <vector>

#include "core/tree/tree.hpp"

namespace netprune {

/// In steps of about two nanoseconds.
inline constexpr std::int64_t default_center_search_work = 180'000'000;

struct SearchProblem {
  const Tree& points;
  std::span<const double> fixed_gaps{};  ///< to the nearest fixed centre, squared; empty if there are none
  Weight outliers = 0;                   ///< the weight that may stay uncovered
};

/// Given distinct locations, returns as many whose covering radius is no larger.
std::vector<Index> search_centers(const SearchProblem& problem, std::vector<Index> centers, std::int64_t work,
                                  std::uint64_t seed);

/// Given some that cover within `radius2`, returns no more that do. It ends at the number that is
/// `necessary`.
std::vector<Index> search_fewest_centers(const SearchProblem& problem, std::vector<Index> centers,
                                         double radius2, std::int64_t necessary, std::int64_t work,
                                         std::uint64_t seed);

}  // namespace netprune
