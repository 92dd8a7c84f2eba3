// Up to 64 neighbouring queries that walk a tree together.
#pragma once

#include "core/tree/tree.hpp"

namespace netprune {

/// Lists a tree's leaves around a group of packets, so that they need not each walk down to them.
class Vicinity {
 public:
  /// A packet that reaches more has large balls or scattered lanes, and is better off from the root.
  static constexpr std::size_t most_nodes = 64;

  explicit Vicinity(const Tree& target) : target_(target) {}

  [[nodiscard]] const Tree& target() const { return target_; }
  /// The packets that follow lie in this box.
  void move_to(Box group) {
    group_ = group;
    listed_ = 0;
  }
  /// Nodes that hold all the locations in the hull of some queries: a few dozen leaves as a rule, and else
  /// the root. The next call overwrites them.
  std::span<const Index> nodes_in(const Hull& hull, const Queries& queries);

 private:
  /// Room for a group's few dozen leaves and all their neighbours.
  static constexpr Index longest_list = 232;

  /// Opens the nodes within a margin around the group.
  void list(double margin);

  const Tree& target_;
  Box group_{};
  std::array<double, 2 * max_dim> region_{};
  bool lists_the_rest_ = false;  ///< the nodes outside the region, unopened
  Index listed_ = 0;
  std::array<Index, longest_list> nodes_{};
  std::array<Index, longest_list> found_{};
  std::vector<double> boxes_;  ///< of the listed nodes, side by side for the kernels
};

struct Packet : Queries {
  const Tree* home = nullptr;  ///< the queries' tree, if they are one of its leaves
  Index leaf = no_index;
  Vicinity* vicinity = nullptr;

  Packet() = default;
  Packet(const Tree& tree, Index id, Lanes selected) { take_leaf(tree, id, selected); }
  /// `distance2` and `value` stay as they are.
  void take_leaf(const Tree& tree, Index id, Lanes selected) {
    points = tree.block(tree.node(id).begin);
    lanes = selected;
    box = tree.box(id);
    home = &tree;
    leaf = id;
  }
};

/// Calls visit(packet, its first location) for each leaf with selected queries, in order, but skips each node
/// of the queries for which settles(node) holds. The packet's `distance2` and `value` are the visitor's to
/// fill. Its walks are quickest in `target`.
template <class Settles, class Visit>
void for_each_packet(const Tree& queries, const Selection& selection, const Tree& target, Settles&& settles,
                     Visit&& visit) {
  // Larger groups share one list among more packets, but each packet then tests more boxes.
  constexpr Index most_in_a_group = 24 * max_lanes;
  Vicinity vicinity(target);
  Packet packet;
  packet.vicinity = &vicinity;
  Index next = 0;  // No leaf before this one is still to come.
  // A subtree has the nodes from `id` up to `after`.
  const auto walk = [&](const auto& self, Index id, Index after, bool in_group) -> void {
    for (next = std::max(next, id); next < after && selection[next] == 0;) ++next;
    if (next >= after || settles(id)) return;
    const Node& node = queries.node(id);
    if (!in_group && (in_group = node.size() <= most_in_a_group)) vicinity.move_to(queries.box(id));
    if (node.leaf()) {
      packet.take_leaf(queries, id, selection[id]);
      return visit(packet, node.begin);
    }
    self(self, id + 1, node.right, in_group);
    self(self, node.right, after, in_group);
  };
  walk(walk, 0, static_cast<Index>(queries.nodes().size()), false);
}

inline bool settles_nothing(Index /*node*/) { return false; }

}  // namespace netprune
