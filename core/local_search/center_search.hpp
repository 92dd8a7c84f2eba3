// Local search for k-center on a small set.
#pragma once

#include <cstdint>
#include <vector>

#include "core/tree/tree.hpp"

namespace netprune {

/// In steps of about two nanoseconds.
inline constexpr std::int64_t default_center_search_work = 180'000'000;

/// Given distinct locations, returns as many, ascending, whose covering radius is no larger. Meant for up to
/// some tens of thousands of locations. It stops after about `work` steps, or sooner once it stalls.
/// The result depends on the locations and their order, never on the tree's nodes.
std::vector<Index> search_centers(const Tree& points, std::vector<Index> centers, std::int64_t work,
                                  std::uint64_t seed);

}  // namespace netprune
