// Each group's mass, centre of mass and radius.
#pragma once

#include "distributed/groups/publish.hpp"
#include "distributed/groups/roster.hpp"

namespace netprune {

/// Collective. Fills the masses, centroids and radii of `groups`, in the roster's order.
void add_catalog(const Workspace& workspace, const Grouping& grouping, const Roster& roster,
                 PublishedGroups& groups);

}  // namespace netprune
