// Pruning for smallest-ball: dropping the locations that no small ball can use.
#pragma once

#include "distributed/driver/working_set.hpp"

namespace netprune {

/// Collective. Keeps at least the locations of every ball of that radius which meets the requirement, and
/// perhaps none. It drops others only as long as that is cheaper than searching among them.
WorkingSet peel(WorkingSet working, double radius, std::uint64_t seed);

}  // namespace netprune
