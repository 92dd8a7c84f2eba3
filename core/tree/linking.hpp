// Joining the locations of trees that are within reach of each other.
#pragma once

#include <functional>

#include "core/tree/tree.hpp"
#include "core/tree/union_find.hpp"

namespace netprune {

/// A tree whose locations stand for items of a forest.
class Linked {
 public:
  /// Location i is items[i], or item i if there are none.
  Linked(const Tree& tree, UnionFind& forest, std::vector<Index> items = {});

  [[nodiscard]] const Tree& tree() const { return *tree_; }
  [[nodiscard]] Index item(Index location) const { return items_.empty() ? location : items_[location]; }
  /// Whether all of a node is known to be in one set.
  [[nodiscard]] bool solid(Index node) const { return solid_[node] != 0; }
  void mark_solid(Index node) { solid_[node] = 1; }
  /// Marks the node if it is solid, given that its children are marked if they are.
  void inspect(Index node, UnionFind& forest);
  void inspect_all(UnionFind& forest);

 private:
  const Tree* tree_;
  std::vector<Index> items_;
  std::vector<std::uint8_t> solid_;
};

/// Joins the sets of all pairs within reach, one from each side. Both sides may be the same object.
void link_within(UnionFind& forest, Linked& a, Linked& b, double radius2);

/// Whether some location under a node, within reach of the box, is not in the set whose root is `set`.
bool has_strangers(UnionFind& forest, const Linked& side, Box box, double radius2, Index set, Index id = 0);

/// Hears of pairs within reach whose sets differ, by location on each side. False ends the search.
using BridgeVisitor = std::function<bool(Index, Index, double distance2)>;
/// Visits each such pair once, and joins nothing. Returns whether it got to the end.
bool visit_bridges(UnionFind& forest, Linked& a, Linked& b, double radius2, const BridgeVisitor& visit);

}  // namespace netprune
