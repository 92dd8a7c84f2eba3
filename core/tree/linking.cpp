#include "core/tree/linking.hpp"

#include "core/base/fixed_size.hpp"

namespace netprune {
namespace {

/// Walks pairs of nodes, and skips those out of reach or already in one set. `Rules` says how far it reaches
/// between two sets, and takes the pairs of locations that are left.
template <class Rules, class Dim>
class PairWalk {
 public:
  PairWalk(UnionFind& forest, Linked& a, Linked& b, Rules& rules, Dim dim)
      : forest_(forest), a_(a), b_(b), rules_(rules), space_(a.tree().space()), dim_(dim) {}

  void run() {
    if (a_.tree().empty() || b_.tree().empty()) return;
    &a_ == &b_ ? inside(0) : between(0, 0);
  }

 private:
  /// Some lanes of a leaf.
  struct Part {
    const Linked& side;
    Index leaf;
    Lanes lanes;
  };

  [[nodiscard]] Box box(const Linked& side, Index id) const {
    const double* low = side.tree().box(0).low + 2 * dim_ * id;
    return {low, low + dim_};
  }
  [[nodiscard]] double sum_of_sides(Box box) const {
    double sum = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis) sum += box.high[axis] - box.low[axis];
    return sum;
  }

  /// Takes the pairs that have both ends under one node.
  void inside(Index x) {
    if (rules_.ended() || a_.solid(x) || joins_whole(x, x)) return;
    const Node& node = a_.tree().node(x);
    if (!node.leaf()) {
      inside(x + 1);
      inside(node.right);
      between(x + 1, node.right);
    } else if (!rules_.links_leaf(a_, x)) {
      Lanes others = node.lanes();
      for_each_lane(a_.strays(x), [&](Index lane) {
        others ^= lane_bit(lane);  // So each pair with a stray is met once.
        meet({a_, x, lane_bit(lane)}, {a_, x, others}, rules_.radius2);
      });
    }
    a_.inspect(x, forest_);
  }

  /// Takes the pairs that have one end under each node.
  void between(Index x, Index y) {
    const Box box_x = box(a_, x);
    const Box box_y = box(b_, y);
    const double gap2 = space_.min_distance2_in(box_x, box_y, dim_);
    if (gap2 > rules_.radius2 || rules_.ended()) return;
    const bool solid_x = a_.solid(x);
    const bool solid_y = b_.solid(y);
    if (solid_x && solid_y && gap2 > reach2(x, y)) return;
    // On clumped points and several ranks, this spares mst-edge up to 6% of its steps.
    if (!Rules::joins && solid_x != solid_y &&
        gap2 > (solid_x ? reach2(b_, y, a_.anchor(x)) : reach2(a_, x, b_.anchor(y))))
      return;
    a_.tree().count_work(1);
    if (joins_whole(x, y)) return;
    const Node& from = a_.tree().node(x);
    const Node& to = b_.tree().node(y);
    if (from.leaf() && to.leaf()) return between_leaves(x, y);
    const bool wider_x = sum_of_sides(box_x) >= sum_of_sides(box_y);
    // A leaf's box can be in reach of all parts of a small node, though none of its points is. A core in a
    // shell takes four times as long without these two tests.
    if (from.leaf() && wider_x && near({a_, x, from.lanes()}, box_y, rules_.radius2) == 0) return;
    if (to.leaf() && !wider_x && near({b_, y, to.lanes()}, box_x, rules_.radius2) == 0) return;
    // Against a solid node the other is opened, since its parts that are in the same set then drop out.
    if (to.leaf() || (!from.leaf() && (solid_x == solid_y ? wider_x : solid_y))) {
      const auto [sooner, later] = in_order(a_, x, box_y);
      between(sooner, y);
      between(later, y);
      a_.inspect(x, forest_);
    } else {
      const auto [sooner, later] = in_order(b_, y, box_x);
      between(x, sooner);
      between(x, later);
      b_.inspect(y, forest_);
    }
  }

  /// A node's children. A short bridge that is found early shortens the reach for the rest. On clumps in the
  /// plane that spares mst-edge a sixth of its time.
  [[nodiscard]] std::pair<Index, Index> in_order(const Linked& side, Index id, Box other) const {
    const Index right = side.tree().node(id).right;
    const auto gap2 = [&](Index child) { return space_.min_distance2_in(box(side, child), other, dim_); };
    return !Rules::joins && gap2(right) < gap2(id + 1) ? std::pair(right, id + 1) : std::pair(id + 1, right);
  }

  /// Negative if the items are in one set.
  double reach2_of_items(Index item, Index other) {
    const Index set = forest_.find(item);
    const Index other_set = forest_.find(other);
    return set == other_set ? -1 : rules_.reach2(set, other_set);
  }
  /// Between two cores or solid nodes.
  double reach2(Index x, Index y) { return reach2_of_items(a_.anchor(x), b_.anchor(y)); }
  /// Between all of a node and an item.
  double reach2(const Linked& side, Index id, Index item) {
    const Node& node = side.tree().node(id);
    if (!node.leaf()) return rules_.radius2;
    double most = reach2_of_items(side.anchor(id), item);
    for (Lanes rest = side.strays(id); rest != 0 && most < rules_.radius2; rest &= rest - 1)
      most = std::max(most, reach2_of_items(side.item(node.begin + first_lane(rest)), item));
    return most;
  }

  bool joins_whole(Index x, Index y) {
    if constexpr (Rules::joins) {
      const double side = (box(a_, x).high[0] - box(a_, x).low[0]) / 2;
      if (side * side > rules_.radius2 || space_.max_distance2(box(a_, x), box(b_, y)) > rules_.radius2)
        return false;
      forest_.join(fuse(a_, x), fuse(b_, y));
    }
    return Rules::joins;
  }

  /// Makes a node solid, and returns one of its items.
  Index fuse(Linked& side, Index id) {
    const Node& node = side.tree().node(id);
    Index set = side.anchor(id);
    if (node.leaf())
      for_each_lane(side.strays(id),
                    [&](Index lane) { set = forest_.join(set, side.item(node.begin + lane)); });
    else if (!side.solid(id))
      set = forest_.join(fuse(side, id + 1), fuse(side, node.right));
    side.set_strays(id, 0);
    return set;
  }

  void between_leaves(Index x, Index y) {
    const Lanes all_x = a_.tree().node(x).lanes();
    const Lanes all_y = b_.tree().node(y).lanes();
    const double radius2 = rules_.radius2;
    const Lanes near_x =
        near({a_, x, reach2(x, y) < 0 && b_.solid(y) ? a_.strays(x) : all_x}, box(b_, y), radius2);
    if (near_x == 0) return;
    const Lanes near_y =
        near({b_, y, reach2(x, y) < 0 && (near_x & a_.strays(x)) == 0 ? b_.strays(y) : all_y}, box(a_, x),
             radius2);
    if (near_y == 0) return;
    const Part core_x{a_, x, near_x & ~a_.strays(x)};
    const Part core_y{b_, y, near_y & ~b_.strays(y)};
    bool met = false;
    for (Lanes rest = core_y.lanes != 0 ? core_x.lanes : 0; rest != 0; rest &= rest - 1) {
      const double limit2 = reach2(x, y);
      if (limit2 < 0) break;
      met |= meet({a_, x, lane_bit(first_lane(rest))}, core_y, limit2);
    }
    met |= meet({a_, x, near_x ^ core_x.lanes}, {b_, y, near_y}, radius2);
    met |= meet({b_, y, near_y ^ core_y.lanes}, core_x, radius2);
    if (!met || !Rules::joins) return;
    a_.inspect(x, forest_);
    b_.inspect(y, forest_);
  }

  [[nodiscard]] Lanes near(const Part& part, Box other, double radius2) const {
    const Tree& tree = part.side.tree();
    return tree.kernels().touch_within(space_, tree.block(tree.node(part.leaf).begin), part.lanes, other,
                                       radius2);
  }

  /// Hands the rules the pairs within reach, and returns whether there were any.
  bool meet(const Part& from, const Part& to, double radius2) {
    const Tree& tree = to.side.tree();
    const Index first = tree.node(to.leaf).begin;
    const Lanes strays = to.side.strays(to.leaf);
    bool met = false;
    for_each_lane(to.lanes != 0 ? from.lanes : 0, [&](Index lane) {
      const Index location = from.side.tree().node(from.leaf).begin + lane;
      tree.count_work(1);
      for (std::size_t axis = 0; axis < dim_; ++axis) point_[axis] = from.side.tree().axis(axis)[location];
      Lanes hits = tree.kernels().distances2(space_, tree.block(first), to.lanes, point_.data(), radius2,
                                             distances2_.data());
      met |= hits != 0;
      // The core is one set, so a single hit in it is enough to join.
      if (const Lanes core = hits & ~strays; Rules::joins) hits ^= core & (core - 1);
      for_each_lane(
          hits, [&](Index hit) { rules_.take(from.side, location, to.side, first + hit, distances2_[hit]); });
    });
    return met;
  }

  UnionFind& forest_;
  Linked& a_;
  Linked& b_;
  Rules& rules_;
  const Space& space_;
  Dim dim_;
  Point point_{};
  std::array<double, max_lanes> distances2_{};
};

template <class Rules>
void walk_pairs(UnionFind& forest, Linked& a, Linked& b, Rules rules) {
  with_fixed_size<2, 3>(a.tree().dim(), [&](auto dim) { PairWalk(forest, a, b, rules, dim).run(); });
}

struct Linker {
  static constexpr bool joins = true;

  static bool ended() { return false; }
  [[nodiscard]] double reach2(Index /*set*/, Index /*other*/) const { return radius2; }
  void take(const Linked& side, Index location, const Linked& other_side, Index other, double /*distance2*/) {
    forest.join(side.item(location), other_side.item(other));
  }

  /// Finds the components inside a leaf that is mostly strays from all its pairs at once. The largest becomes
  /// its core.
  bool links_leaf(Linked& side, Index id) {
    const Tree& tree = side.tree();
    const Node& leaf = tree.node(id);
    if (2 * lane_count(side.strays(id)) <= static_cast<int>(leaf.size())) return false;
    tree.count_work(leaf.size());
    std::array<Lanes, max_lanes> neighbors;
    tree.sweeps().adjacency(tree.space(), tree.candidates(leaf), tree.box(id), radius2, neighbors.data());
    std::pair<int, Lanes> largest;
    for (Lanes unreached = leaf.lanes(); unreached != 0;) {
      Lanes piece = lane_bit(first_lane(unreached));
      Index set = forest.find(side.item(leaf.begin + first_lane(piece)));
      int size = 0;
      for (Lanes seen = 0; seen != piece; ++size) {
        const Index lane = first_lane(piece & ~seen);
        seen |= lane_bit(lane);
        piece |= neighbors[lane];
        set = forest.join(set, side.item(leaf.begin + lane));
      }
      unreached &= ~piece;
      largest = std::max(largest, {size, piece});
    }
    side.set_strays(id, leaf.lanes() ^ largest.second);
    return true;
  }

  UnionFind& forest;
  double radius2;
};

struct BridgeFinder {
  static constexpr bool joins = false;

  [[nodiscard]] bool ended() const { return bridges.overflowed; }
  static bool links_leaf(Linked& /*side*/, Index /*leaf*/) { return false; }

  /// The edge between two sets, if it is among the recent ones.
  Edge* known(Index set, Index other, Index*& slot) {
    slot = &recent[(std::min(set, other) * 2654435761U + std::max(set, other)) % recent.size()];
    Edge* edge = *slot < bridges.edges.size() ? &bridges.edges[*slot] : nullptr;
    return edge != nullptr && std::minmax(edge->a, edge->b) == std::minmax(set, other) ? edge : nullptr;
  }
  double reach2(Index set, Index other) {
    Index* slot = nullptr;
    const Edge* edge = known(set, other, slot);
    if (edge == nullptr) return radius2;
    // Where many pairs nearly tie, the shortest is costly to find, and linking needs only one.
    bridges.overflowed |= static_cast<double>(++shortenings) > most_shortenings;
    return edge->distance2;
  }

  void take(const Linked& side, Index location, const Linked& other_side, Index other, double distance2) {
    const Edge found{forest.find(side.item(location)), forest.find(other_side.item(other)), distance2};
    if (found.a == found.b) return;
    if (distance2 <= bridges.least.first) {
      const std::array rows{side.tree().row(location), other_side.tree().row(other)};
      bridges.least =
          std::min(bridges.least, {distance2, {std::min(rows[0], rows[1]), std::max(rows[0], rows[1])}});
    }
    if (bridges.budget == 0) return;
    Index* slot = nullptr;
    if (Edge* edge = known(found.a, found.b, slot)) {
      edge->distance2 = std::min(edge->distance2, distance2);
    } else {
      *slot = static_cast<Index>(bridges.edges.size());
      bridges.edges.push_back(found);
    }
    // Within one tree the walk goes through the locations about in order, so a hopeless case shows early: it
    // may run ahead of its budget by half, after a start of 3%. Twelve pairs for each edge cost as much as
    // linking.
    reached = std::max(reached, location);
    const double share = std::min(&side == &other_side ? 0.03 + 1.5 * reached / side.tree().size() : 1, 1.0) *
                         static_cast<double>(bridges.budget);
    bridges.overflowed |=
        static_cast<double>(++taken) > 12 * share || static_cast<double>(bridges.edges.size()) > share;
  }

  UnionFind& forest;
  Bridges& bridges;
  double most_shortenings;
  double radius2 = bridges.radius2;
  std::array<Index, 1 << 12> recent{};  ///< more would list fewer edges twice, but leave the first cache
  std::size_t taken = 0;
  std::size_t shortenings = 0;
  Index reached = 0;
};

}  // namespace

Linked::Linked(const Tree& tree, std::vector<Index> items) : tree_(&tree), items_(std::move(items)) {
  strays_.reserve(tree.nodes().size());
  for (const Node& node : tree.nodes()) strays_.push_back(node.lanes() - 1);
}

void Linked::inspect_all(UnionFind& forest) {
  for (auto id = static_cast<Index>(strays_.size()); id-- > 0;) inspect(id, forest);
}

void Linked::inspect(Index id, UnionFind& forest) {
  const Node& node = tree_->node(id);
  if (solid(id) || (!node.leaf() && !(solid(id + 1) && solid(node.right)))) return;
  const Index set = forest.find(anchor(id));
  if (!node.leaf()) {
    if (forest.find(anchor(node.right)) == set) strays_[id] = 0;
    return;
  }
  for_each_lane(strays_[id], [&](Index lane) {
    strays_[id] ^= Lanes{forest.find(item(node.begin + lane)) == set} << lane;
  });
}

void link_within(UnionFind& forest, Linked& a, Linked& b, double radius2) {
  walk_pairs(forest, a, b, Linker{forest, radius2});
}

void find_bridges(UnionFind& forest, Linked& a, Linked& b, Bridges& bridges) {
  const auto size = static_cast<double>(bridges.budget + a.tree().size() + b.tree().size());
  walk_pairs(forest, a, b, BridgeFinder{forest, bridges, bridges.patience * size});
}

bool reaches_other_set(UnionFind& forest, const Linked& side, Box box, double radius2, Index set, Index id) {
  const Tree& tree = side.tree();
  if (tree.empty() || tree.space().min_distance2(box, tree.box(id)) > radius2) return false;
  tree.count_work(1);
  const Node& node = tree.node(id);
  const auto in_other_set = [&](Index location) { return forest.find(side.item(location)) != set; };
  if (side.solid(id) && !in_other_set(node.begin)) return false;
  if (!node.leaf())
    return reaches_other_set(forest, side, box, radius2, set, id + 1) ||
           reaches_other_set(forest, side, box, radius2, set, node.right);
  Lanes near = tree.kernels().touch_within(tree.space(), tree.block(node.begin), node.lanes(), box, radius2);
  while (near != 0 && !in_other_set(node.begin + first_lane(near))) near &= near - 1;
  return near != 0;
}

}  // namespace netprune
