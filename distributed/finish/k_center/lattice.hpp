// Centres on the thinnest lattice covering: hexagonal in the plane, and body-centred cubic in space.
#pragma once

#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

inline constexpr std::size_t lattice_axes = 3;

/// Collective. Lays a lattice whose sites cover space within about the embedded `radius`, and gives each
/// site its nearest location, if one is close. The space has at most lattice_axes dimensions.
Selection nearest_to_lattice(const DistributedTree& global, double radius);

}  // namespace netprune
