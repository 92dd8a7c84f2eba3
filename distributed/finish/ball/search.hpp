// Branch and bound over the cells in which the centre of a small ball could lie.
#pragma once

#include "distributed/steps/neighbors.hpp"
#include "distributed/tree/partition.hpp"

namespace netprune {

/// Collective. A centre whose ball of `radius + margin` meets the requirement, or none if it has proved that
/// no ball of `radius` does. It is the first such on the curve, whatever the number of ranks.
std::optional<Point> search_ball(const BallTester& tester, const Partition& partition, double radius,
                                 double margin);

}  // namespace netprune
