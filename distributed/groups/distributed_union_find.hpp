// A union-find over all ranks. Each rank has its pieces of the components, and keys tie pieces together.
#pragma once

#include <unordered_map>

#include "core/tree/linking.hpp"
#include "distributed/groups/labels.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// Pieces with a common key are in one component, on whichever ranks they are.
class DistributedUnionFind {
 public:
  /// An item that is first given a key gets first_key plus its number.
  DistributedUnionFind(std::size_t items, Key first_key) : forest_(items), first_key_(first_key) {}

  [[nodiscard]] UnionFind& forest() { return forest_; }
  /// A key of the item's piece, which gets one if it has none.
  Key key_of(Index item);
  /// An item with that key. If there is none, a new one stands for the foreign piece.
  Index item_with(Key key);
  /// The root of the piece with that key, or no_index if this rank has none.
  Index set_with(Key key);
  void tie(Index item, Key key);

  /// Collective. Afterwards a component has one key, and at most one piece on each rank.
  void unify(const Communicator& comm);
  /// The key of each piece that has any, by its root. Complete after unify().
  [[nodiscard]] const std::unordered_map<Index, Key>& keys() const { return key_of_root_; }

 private:
  UnionFind forest_;
  Key first_key_;
  std::unordered_map<Key, Index> item_with_key_;
  std::unordered_map<Index, Key> key_of_root_;
};

struct Census {
  std::int64_t components = 0;
  std::int64_t meeting = 0;  ///< those that meet the requirement, if there is one

  Census operator+(const Census& other) const {
    return {components + other.components, meeting + other.meeting};
  }
};

/// Components, and edges that may yet join them. Only the pieces that have an edge or a key are kept as
/// items.
class ComponentGraph {
 public:
  /// The pieces are unified. `sketches` is null, or has an entry for each item but the foreign ones at the
  /// end.
  ComponentGraph(DistributedUnionFind& pieces, const Sketches* sketches, Buffer<Edge> edges,
                 Census retired = {});

  [[nodiscard]] const Buffer<Edge>& edges() const { return edges_; }
  /// Collective. Counts the components without the edges.
  [[nodiscard]] Census census(const Communicator& comm) const;
  /// Collective. The graph after the edges up to `distance2` have joined their ends.
  [[nodiscard]] ComponentGraph joined_up_to(const Communicator& comm, double distance2) const;
  [[nodiscard]] ComponentGraph without_edges_above(double distance2) const;

 private:
  [[nodiscard]] DistributedUnionFind as_union_find() const;

  Index items_ = 0;
  std::vector<std::pair<Index, Key>> ties_;
  std::shared_ptr<Sketches> sketches_;
  Buffer<Edge> edges_;
  Census retired_;  ///< this rank's components that are no items any more
};

}  // namespace netprune
