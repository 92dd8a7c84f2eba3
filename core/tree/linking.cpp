#include "core/tree/linking.hpp"

namespace netprune {
namespace {

/// Walks pairs of nodes, and skips those out of reach or already in one set. `Rules` deals with the rest.
template <class Rules>
class PairWalk {
 public:
  PairWalk(UnionFind& sets, Linked& first, Linked& second, double distance2)
      : forest(sets), a(first), b(second), space(first.tree().space()), radius2(distance2) {}

  void run() {
    if (a.tree().empty() || b.tree().empty()) return;
    &a == &b ? inside(0) : between(0, 0);
  }

 protected:
  Index root(const Linked& side, Index location) { return forest.find(side.item(location)); }
  Index root_of_node(const Linked& side, Index id) { return root(side, side.tree().node(id).begin); }

  /// Calls visit(location of a, lanes of leaf y within its reach) until that returns false.
  template <class Visit>
  void scan(Index x, Index y, Visit&& visit) {
    const Kernels& kernels = a.tree().kernels();
    const Node& from = a.tree().node(x);
    const Block to = b.tree().block(b.tree().node(y).begin);
    Lanes lanes =
        kernels.touch_within(space, a.tree().block(from.begin), from.lanes(), b.tree().box(y), radius2);
    if (lanes == 0) return;
    const Lanes targets = kernels.touch_within(space, to, b.tree().node(y).lanes(), a.tree().box(x), radius2);
    for (; lanes != 0 && targets != 0; lanes &= lanes - 1) {
      const Index location = from.begin + first_lane(lanes);
      const Lanes hits = near(location, to, targets);
      if (hits != 0 && !visit(location, hits)) return;
    }
  }

  /// Leaves the squared distances in `squared distances`.
  Lanes near(Index location, Block block, Lanes lanes) {
    a.tree().count_work(1);
    a.tree().copy_point(location, point_.data());
    return a.tree().kernels().distances2(space, block, lanes, point_.data(), radius2, distances2.data());
  }

  UnionFind& forest;
  Linked& a;
  Linked& b;
  const Space& space;
  double radius2;
  std::array<double, max_lanes> distances2{};
  bool ended = false;

 private:
  Rules& rules() { return static_cast<Rules&>(*this); }

  void inside(Index x) {
    if (ended || a.solid(x) || rules().take_whole(x, x)) return;
    const Node& node = a.tree().node(x);
    if (node.leaf()) return rules().inside_leaf(x);
    inside(x + 1);
    inside(node.right);
    between(x + 1, node.right);
    a.inspect(x, forest);
  }

  void between(Index x, Index y) {
    if (ended || (a.solid(x) && b.solid(y) && root_of_node(a, x) == root_of_node(b, y))) return;
    a.tree().count_work(1);
    const Box box_x = a.tree().box(x);
    const Box box_y = b.tree().box(y);
    if (space.min_distance2(box_x, box_y) > radius2 || rules().take_whole(x, y)) return;
    const Node& from = a.tree().node(x);
    const Node& to = b.tree().node(y);
    if (from.leaf() && to.leaf()) return rules().between_leaves(x, y);
    // A leaf's box can be in reach of all parts of a small node, though none of its points is.
    if (from.leaf() && span(box_y) < span(box_x) && !touches(a, from, box_y)) return;
    if (to.leaf() && span(box_x) < span(box_y) && !touches(b, to, box_x)) return;
    if (to.leaf() || (!from.leaf() && span(box_x) >= span(box_y))) {
      between(x + 1, y);
      between(from.right, y);
      a.inspect(x, forest);
    } else {
      between(x, y + 1);
      between(x, to.right);
      b.inspect(y, forest);
    }
  }

  [[nodiscard]] bool touches(const Linked& side, const Node& leaf, Box box) const {
    return side.tree().kernels().touch_within(space, side.tree().block(leaf.begin), leaf.lanes(), box,
                                              radius2) != 0;
  }

  [[nodiscard]] double span(Box box) const {
    double sum = 0;
    for (std::size_t axis = 0; axis < space.dim(); ++axis) sum += box.high[axis] - box.low[axis];
    return sum;
  }

  Point point_{};
};

class Linker : public PairWalk<Linker> {
 public:
  using PairWalk::PairWalk;

  bool take_whole(Index x, Index y) {
    const Box box = a.tree().box(x);
    const double side = (box.high[0] - box.low[0]) / 2;
    if (side * side > radius2 || space.max_distance2(box, b.tree().box(y)) > radius2) return false;
    fuse(a, x);
    fuse(b, y);
    forest.join(root_of_node(a, x), root_of_node(b, y));
    return true;
  }

  /// Floods the leaf from one unreached point after another.
  void inside_leaf(Index x) {
    const Node& leaf = a.tree().node(x);
    const Block block = a.tree().block(leaf.begin);
    for (Lanes unreached = leaf.lanes(); unreached != 0;) {
      Lanes frontier = lane_bit(first_lane(unreached));
      Index set = root(a, leaf.begin + first_lane(frontier));
      for (unreached ^= frontier; frontier != 0 && unreached != 0;) {
        const auto lane = static_cast<Index>(std::bit_width(frontier) - 1);
        const Lanes hits = near(leaf.begin + lane, block, unreached);
        for_each_lane(hits, [&](Index hit) { set = forest.join(set, a.item(leaf.begin + hit)); });
        unreached ^= hits;
        frontier ^= hits | lane_bit(lane);
      }
    }
    a.inspect(x, forest);
  }

  void between_leaves(Index x, Index y) {
    const Index first = b.tree().node(y).begin;
    bool met = false;
    scan(x, y, [&](Index location, Lanes hits) {
      met = true;
      Index set = a.item(location);
      for_each_lane(b.solid(y) ? lane_bit(first_lane(hits)) : hits,
                    [&](Index hit) { set = forest.join(set, b.item(first + hit)); });
      return !(a.solid(x) && b.solid(y));
    });
    if (!met) return;
    a.inspect(x, forest);
    b.inspect(y, forest);
  }

 private:
  void fuse(Linked& side, Index id) {
    if (side.solid(id)) return;
    const Node& node = side.tree().node(id);
    if (node.leaf()) {
      Index set = side.item(node.begin);
      for (Index location = node.begin + 1; location < node.end; ++location)
        set = forest.join(set, side.item(location));
    } else {
      fuse(side, id + 1);
      fuse(side, node.right);
      forest.join(root_of_node(side, id + 1), root_of_node(side, node.right));
    }
    side.mark_solid(id);
  }
};

class BridgeFinder : public PairWalk<BridgeFinder> {
 public:
  BridgeFinder(UnionFind& sets, Linked& first, Linked& second, double distance2, const BridgeVisitor& visit)
      : PairWalk(sets, first, second, distance2), visit_(visit) {}

  [[nodiscard]] bool finished() const { return !ended; }
  static bool take_whole(Index /*x*/, Index /*y*/) { return false; }

  void inside_leaf(Index x) {
    const Node& leaf = a.tree().node(x);
    for (Lanes rest = leaf.lanes(); rest != 0;) {
      const Index set = root(a, leaf.begin + first_lane(rest));
      Lanes members = 0;
      for_each_lane(rest, [&](Index lane) { members |= Lanes{root(a, leaf.begin + lane) == set} << lane; });
      rest ^= members;
      if (rest == 0) return;
      // The smaller side asks, since the usual leaf is one set but for a stray point.
      const bool few = lane_count(members) <= lane_count(rest);
      for_each_lane(few ? members : rest, [&](Index lane) {
        report(leaf.begin + lane, leaf.begin,
               near(leaf.begin + lane, a.tree().block(leaf.begin), few ? rest : members));
      });
    }
  }

  void between_leaves(Index x, Index y) {
    scan(x, y, [&](Index location, Lanes hits) { return report(location, b.tree().node(y).begin, hits); });
  }

 private:
  bool report(Index location, Index first, Lanes hits) {
    const Index set = root(a, location);
    for (; hits != 0 && !ended; hits &= hits - 1) {
      const Index hit = first_lane(hits);
      if (root(b, first + hit) != set) ended = !visit_(location, first + hit, distances2[hit]);
    }
    return !ended;
  }

  const BridgeVisitor& visit_;
};

}  // namespace

Linked::Linked(const Tree& tree, UnionFind& forest, std::vector<Index> items)
    : tree_(&tree), items_(std::move(items)), solid_(tree.nodes().size(), 0) {
  inspect_all(forest);
}

void Linked::inspect_all(UnionFind& forest) {
  for (auto id = static_cast<Index>(solid_.size()); id-- > 0;) inspect(id, forest);
}

void Linked::inspect(Index id, UnionFind& forest) {
  const Node& node = tree_->node(id);
  if (solid(id) || (!node.leaf() && !(solid(id + 1) && solid(node.right)))) return;
  const Index set = forest.find(item(node.begin));
  for (Index location = node.leaf() ? node.begin + 1 : node.end - 1; location < node.end; ++location)
    if (forest.find(item(location)) != set) return;
  mark_solid(id);
}

void link_within(UnionFind& forest, Linked& a, Linked& b, double radius2) {
  Linker(forest, a, b, radius2).run();
}

bool has_strangers(UnionFind& forest, const Linked& side, Box box, double radius2, Index set, Index id) {
  const Tree& tree = side.tree();
  if (tree.empty() || tree.space().min_distance2(box, tree.box(id)) > radius2) return false;
  tree.count_work(1);
  const Node& node = tree.node(id);
  const auto is_stranger = [&](Index location) { return forest.find(side.item(location)) != set; };
  if (side.solid(id) && !is_stranger(node.begin)) return false;
  if (!node.leaf())
    return has_strangers(forest, side, box, radius2, set, id + 1) ||
           has_strangers(forest, side, box, radius2, set, node.right);
  Lanes near = tree.kernels().touch_within(tree.space(), tree.block(node.begin), node.lanes(), box, radius2);
  while (near != 0 && !is_stranger(node.begin + first_lane(near))) near &= near - 1;
  return near != 0;
}

bool visit_bridges(UnionFind& forest, Linked& a, Linked& b, double radius2, const BridgeVisitor& visit) {
  BridgeFinder finder(forest, a, b, radius2, visit);
  finder.run();
  return finder.finished();
}

}  // namespace netprune
