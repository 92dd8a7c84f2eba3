// Branch and bound over the cells in which the centre of a small ball could lie.
#pragma once

#include "distributed/steps/neighbors.hpp"
#include "distributed/tree/partition.hpp"

namespace netprune {

/// The search grows exponentially with the dimension, and is quick up to this.
inline constexpr std::size_t searchable_dim = 3;

/// Moves a vector of the embedding to a point nearby that users can name by its coordinates.
void make_nameable(const Space& space, double* point);

/// Collective. A centre whose ball of `radius + margin` meets the requirement, or none if it has proved that
/// no ball of `radius` does. It is the first such on the curve, whatever the number of ranks.
std::optional<Point> search_ball(const BallTester& tester, const Partition& partition, double radius,
                                 double margin);

}  // namespace netprune
