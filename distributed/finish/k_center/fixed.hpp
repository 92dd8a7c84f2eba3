// Centres that are chosen beside fixed ones. All calls are collective.
#pragma once

#include "distributed/finish/k_center/polish.hpp"
#include "distributed/steps/grouping.hpp"

namespace netprune {

/// polish_centers() for the locations that the fixed centres leave to the new ones. `fixed_gaps` has each
/// location's squared distance to the nearest fixed centre.
Covering polish_beside_fixed(const DistributedTree& global, std::span<const double> fixed_gaps,
                             Covering start, std::int64_t count, std::optional<int> rounds,
                             std::uint64_t seed);

/// Groups the locations by their nearest new centre. Those that a fixed centre serves as well are in no
/// group.
Grouping assign_beside_fixed(const DistributedTree& global, std::span<const double> fixed_gaps,
                             const Covering& covering);

}  // namespace netprune
