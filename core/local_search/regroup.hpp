// Local search for clusters that each meet a requirement, on a small set.
#pragma once

#include <cstdint>
#include <vector>

#include "core/tree/tree.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// In steps of a nanosecond or two.
inline constexpr std::int64_t default_regroup_work = 200'000'000;

/// Lowers the largest radius of a clustering, and never raises it. Before and after, center_of[c] == c for
/// each centre c, and each cluster meets the requirement of `sketches`, which has an entry for each location.
/// It stops at the distance `floor`, after about `work` steps, or once it stalls.
/// The result depends on the locations and their order, never on the tree's nodes.
void regroup(const Tree& points, const Sketches& sketches, std::vector<Index>& center_of, double floor,
             std::int64_t work);

}  // namespace netprune
