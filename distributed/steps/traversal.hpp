// Farthest-first in its exact order, many centres a round. All calls are collective.
#pragma once

#include "core/tree/farthest_queue.hpp"
#include "distributed/steps/clients.hpp"

namespace netprune {

/// The outcome of the traversal of some candidates, of which every rank has a copy.
struct Traversal {
  struct Pick {
    Index candidate;
    Address owner;
    double gap;  ///< when it was picked
  };

  Tree candidates;
  std::vector<Pick> picks{};  ///< in order
  Farness next{};

  // None of these is collective.
  [[nodiscard]] double last_gap() const { return picks.empty() ? infinity : picks.back().gap; }
  [[nodiscard]] std::vector<Index> own_locations(const Communicator& comm) const;
  [[nodiscard]] Tree picked_tree() const;
};

/// Picks up to `wanted` of all ranks' candidates, farthest first, until the next would come after `last`.
/// Some rank has a candidate.
Traversal traverse(const Communicator& comm, const Tree& tree, std::span<const Index> candidates,
                   const std::function<double(Index)>& gap_of, Farness last, std::int64_t wanted);

struct OrderedCenters {
  struct Entry {
    Index location;
    std::int64_t place;  ///< in the order
    double gap;
  };
  std::vector<Entry> own{};
  std::int64_t count = 0;
  Farness next{};  ///< of the location that would follow; its gap is 0 if there is none
};

/// The first `wanted` centres, with ties to the least row. `first`, unless it is empty on all ranks, holds
/// the location to start from.
OrderedCenters farthest_in_order(const Clients& clients, std::vector<Index> first, std::int64_t wanted);

}  // namespace netprune
