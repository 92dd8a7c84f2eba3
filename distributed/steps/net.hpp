// Nets that are the same however the points are spread over the ranks.
#pragma once

#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// Collective. The locations of `part` that have none of a higher priority within `radius2`. It holds some of
/// those that `global` has on this rank.
Selection local_peaks(const DistributedTree& global, const Tree& part, Buffer<std::int64_t> of_locations,
                      double radius2);

/// Collective. Goes through the candidates in an order drawn from their rows, and keeps each that has no kept
/// one within `radius2`. `tree` holds some of the locations that `global` has on this rank.
/// Once it has kept more than `most`, it may stop.
Selection greedy_net(const DistributedTree& global, const Tree& tree, const Selection& candidates,
                     double radius2, std::uint64_t seed, std::optional<std::int64_t> most = {});

inline Selection greedy_net(const DistributedTree& global, double radius2, std::uint64_t seed) {
  return greedy_net(global, global.tree(), global.tree().all(), radius2, seed);
}

}  // namespace netprune
