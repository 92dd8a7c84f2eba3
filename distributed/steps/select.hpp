// Selecting a rank among spread values, and sampling spread locations. All steps are collective.
#pragma once

#include <functional>

#include "core/base/histogram.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// A value that is not negative, and how often it occurs.
struct Observation {
  double value;
  Weight weight;
};

/// The value of that rank, counted by weight from 1. The rank exists.
double select_kth(const Communicator& comm, std::span<const Observation> observations, Count k);

/// The longest run of the selected locations, by ascending key and then row, whose amounts add up to at most
/// `most`. Neither is negative.
Selection least_up_to(const Communicator& comm, const Tree& tree, const Selection& selection,
                      const std::function<Weight(Index)>& key, const std::function<Weight(Index)>& amount,
                      Weight most);

void merge_over_ranks(const Communicator& comm, Histogram& histogram);

/// About `wanted` of the selected locations, all equally likely, and at least one; exactly one if one is
/// wanted. `selected` counts them over all ranks.
std::vector<Index> sample_locations(const Communicator& comm, const Tree& tree, const Selection& selection,
                                    std::int64_t selected, std::int64_t wanted, std::uint64_t seed);

/// The same from a whole set, as a tree.
inline Tree sample_of(const DistributedTree& global, std::int64_t wanted, std::uint64_t seed) {
  const Tree& tree = global.tree();
  return tree.subset(sample_locations(global.comm(), tree, tree.all(), global.size(), wanted, seed));
}

/// The selected share of a tree's locations, over all ranks. Some rank has a location.
double selected_share(const Communicator& comm, const Tree& tree, const Selection& selection);

/// Not collective. About `wanted` of the selected locations, whose weight is `total` over all ranks, drawn by
/// weight. A unit of weight in the sample stands for max(1, total / wanted). It may be empty on all ranks.
Tree sample_by_weight(const Tree& tree, const Selection& selection, Weight total, std::int64_t wanted,
                      std::uint64_t seed);

}  // namespace netprune
