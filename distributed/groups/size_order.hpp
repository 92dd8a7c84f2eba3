// Putting spread groups in the order of falling size. All calls are collective.
#pragma once

#include "distributed/groups/publish.hpp"

namespace netprune {

/// Each group's place among all ranks' groups by falling size. Equal sizes keep the order of ranks and
/// entries.
std::vector<std::int64_t> places_by_size(const Communicator& comm, std::span<const Weight> sizes);

/// Moves each group's entries to that place. The ranks get runs of about equal length.
void move_groups(const Communicator& comm, std::span<const std::int64_t> places, std::size_t dim,
                 bool catalog, PublishedGroups& groups);

}  // namespace netprune
