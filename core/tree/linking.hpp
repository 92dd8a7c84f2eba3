// Joining the locations of trees that are within reach of each other.
#pragma once

#include "core/tree/tree.hpp"
#include "core/tree/union_find.hpp"

namespace netprune {

/// A tree whose locations stand for items of a union-find. Some of each leaf's locations, its core, are known
/// to be in one set, and the others are strays. A node is solid if all of it is known to be in one set.
class Linked {
 public:
  /// Location i is items[i], or item i if there are none.
  explicit Linked(const Tree& tree, std::vector<Index> items = {});

  [[nodiscard]] const Tree& tree() const { return *tree_; }
  [[nodiscard]] Index item(Index location) const { return items_.empty() ? location : items_[location]; }
  [[nodiscard]] bool solid(Index node) const { return strays_[node] == 0; }
  [[nodiscard]] Lanes strays(Index leaf) const { return strays_[leaf]; }
  /// An item of a leaf's core, or of a solid node.
  [[nodiscard]] Index anchor(Index node) const {
    return item(tree_->node(node).begin + first_lane(~strays_[node]));
  }
  void set_strays(Index node, Lanes strays) { strays_[node] = strays; }
  /// Brings a node up to date, given that its children are.
  void inspect(Index node, UnionFind& forest);
  void inspect_all(UnionFind& forest);

 private:
  const Tree* tree_;
  std::vector<Index> items_;
  std::vector<Lanes> strays_;  ///< of a node above the leaves, only whether there are any
};

/// Joins the sets of all pairs within reach, one from each side. Both sides may be the same object.
void link_within(UnionFind& forest, Linked& a, Linked& b, double radius2);

/// Whether some location under a node, within reach of the box, is not in the set whose root is `set`.
bool reaches_other_set(UnionFind& forest, const Linked& side, Box box, double radius2, Index set,
                       Index id = 0);

/// Between two items of one rank.
struct Edge {
  Index a;
  Index b;
  double distance2;
};

/// The pairs within reach whose sets differ. Only the shortest between two sets matters.
struct Bridges {
  double radius2;
  std::size_t budget;   ///< of edges; with 0 none is kept, and the search always ends
  double patience = 1;  ///< steps for each location that may go into shortening known edges
  Buffer<Edge> edges{};
  bool overflowed = false;
  /// The shortest of all, and the least such pair of rows, the lesser first.
  std::pair<double, std::array<Row, 2>> least{infinity, {no_row, no_row}};
};

/// Adds those with one end on each side, and joins nothing. It gives up once the budget is sure to overflow,
/// or the search for the shortest outlasts its patience.
void find_bridges(UnionFind& forest, Linked& a, Linked& b, Bridges& bridges);

}  // namespace netprune
