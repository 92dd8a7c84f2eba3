// Where a periodic box lies among the coordinates as they were given. Inside the engine it starts at 0.
#pragma once

#include <span>

#include "distributed/tree/workspace.hpp"

namespace netprune {

/// Collective. Moves points in the input's coordinates into the box, by whole periods. NaN stays.
/// Unless Geometry::origin says where the box is, this needs the given coordinates of the first set.
void move_into_box(const Workspace& workspace, std::span<double> points);

}  // namespace netprune
