// The ways to find better places for centres. All calls are collective.
#pragma once

#include "distributed/steps/farthest_first.hpp"

namespace netprune {

/// What polishing does by default is worth so many rounds.
inline constexpr int usual_rounds = 6;

/// The steps of local search that a small set is worth.
std::int64_t search_work_for(const Clients& clients, std::optional<int> rounds);

/// These two copy the set to every rank, where the same search swaps centres. The first lowers the radius, of
/// all but a weight of `outliers`.
Covering swap_centers(const Clients& clients, Covering start, Weight outliers, std::int64_t work,
                      std::uint64_t seed);
/// The second keeps the radius and saves centres, at best down to the `necessary`.
Selection swap_for_fewer(const Clients& clients, const Covering& start, std::int64_t necessary,
                         std::int64_t work, std::uint64_t seed);

/// Fewer than `count` centres: the locations nearest to a lattice's sites, and the old centres that are far
/// from them all. None if the points do not suit a lattice.
std::optional<SeparatedCenters> seed_on_lattice(const Clients& clients, const Covering& old,
                                                std::int64_t count);

/// Replaces each centre but the fixed ones by the middle of its cluster, `rounds` times.
void recenter(const Clients& clients, SeparatedCenters& separated, int rounds);

}  // namespace netprune
