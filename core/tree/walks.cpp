#include "core/tree/walks.hpp"

#include <algorithm>

namespace netprune {
namespace {

/// Takes the packet's unsettled lanes down the tree, nearer child first, as far as each one's `distance2`
/// reaches. enter(node, lanes) returns the lanes that go on, and scan(leaf, lanes) ends their way.
template <class Enter, class Scan>
void descend(const Tree& target, Packet& packet, Index id, Lanes lanes, Enter& enter, Scan& scan) {
  while ((lanes &= packet.lanes) != 0 && (lanes = enter(id, lanes)) != 0) {
    const Node& node = target.node(id);
    target.count_work(lane_count(lanes));
    if (node.leaf()) return scan(id, lanes);
    const Fork fork = target.kernels().fork(target.space(), packet.points, lanes, target.box(id + 1),
                                            target.box(node.right), packet.distance2.data());
    const Lanes sooner = fork.right_first ? fork.right : fork.left;
    if (sooner != 0) descend(target, packet, fork.right_first ? node.right : id + 1, sooner, enter, scan);
    id = fork.right_first ? id + 1 : node.right;
    lanes = fork.right_first ? fork.left : fork.right;
  }
}

template <class Enter, class Scan>
void descend_if_near(const Tree& target, Packet& packet, Index id, Enter& enter, Scan& scan) {
  descend(target, packet, id,
          target.kernels().touch(target.space(), packet.points, packet.lanes, target.box(id),
                                 packet.distance2.data()),
          enter, scan);
}

/// Walks the rest of a node that holds the packet's own leaf, from that leaf upwards. Most siblings on the
/// way are out of reach of the whole packet. Returns how far its lanes then reach.
template <class Enter, class Scan>
double ascend(const Tree& target, Packet& packet, Index id, Enter& enter, Scan& scan) {
  if (id == packet.leaf) return packet.widest(packet.lanes);
  const Index right = target.node(id).right;
  const double widest = ascend(target, packet, packet.leaf < right ? id + 1 : right, enter, scan);
  const Index sibling = packet.leaf < right ? right : id + 1;
  if (packet.lanes == 0 || target.space().min_distance2(packet.box, target.box(sibling)) > widest)
    return widest;
  descend_if_near(target, packet, sibling, enter, scan);
  return packet.widest(packet.lanes);
}

/// The own leaf comes first, because it settles most lanes. No node above it is entered.
template <class Enter, class Scan>
void walk(const Tree& target, Packet& packet, Enter enter, Scan scan) {
  target.count_work(lane_count(packet.lanes));
  if (packet.own)
    if (const Lanes lanes = enter(packet.leaf, packet.lanes); lanes != 0) scan(packet.leaf, lanes);
  const Index own = packet.own ? target.node(packet.leaf).begin : no_index;
  for (const Index start : packet.starts) {
    if (packet.lanes == 0) return;
    if (const Node& node = target.node(start); own < node.begin || own >= node.end)
      descend_if_near(target, packet, start, enter, scan);
    else if (!node.leaf())
      ascend(target, packet, start, enter, scan);
  }
}

/// A cheap sign that no point has the whole node within reach.
bool too_wide(const Tree& target, Index id, double radius2) {
  const double half_side = (target.box(id).high[0] - target.box(id).low[0]) / 2;
  return half_side * half_side > radius2;
}

/// The lanes that have the whole node within their `distance2`, which is at most `widest`.
Lanes enclosing(const Tree& target, const Packet& packet, Index id, Lanes lanes, double widest) {
  if (too_wide(target, id, widest)) return 0;
  return target.kernels().cover(target.space(), packet.points, lanes, target.box(id),
                                packet.distance2.data());
}

/// Calls visit(lane, the leaf's lanes within reach, their squared distances) for each of the lanes.
template <class Visit>
void scan_lanes(const Tree& target, const Packet& packet, Index id, Lanes lanes, Visit&& visit) {
  const Node& leaf = target.node(id);
  Point point;
  std::array<double, max_lanes> distances2;
  for_each_lane(lanes, [&](Index lane) {
    packet.points.copy_point(target.dim(), lane, point.data());
    visit(lane,
          target.kernels().distances2(target.space(), target.block(leaf.begin), leaf.lanes(), point.data(),
                                      packet.distance2[lane], distances2.data()),
          distances2.data());
  });
}

}  // namespace

void find_nearest(const Tree& target, const NearestRule& rule, Packet& packet) {
  const Kernels& kernels = target.kernels();
  const auto scan = [&](Index id, Lanes lanes) {
    const Node& leaf = target.node(id);
    Lanes candidates = leaf.lanes();
    if (!(packet.own && id == packet.leaf) && lane_count(lanes) > 8) {
      candidates = kernels.touch_within(target.space(), target.block(leaf.begin), candidates, packet.box,
                                        packet.widest(lanes));
      if (candidates == 0) return;
    }
    packet.lanes &= ~lanes | kernels.nearest(target.space(), packet.points, lanes, target.block(leaf.begin),
                                             candidates, target.rows() + leaf.begin, rule,
                                             packet.distance2.data(), packet.value.data());
  };
  walk(
      target, packet, [](Index, Lanes lanes) { return lanes; }, scan);
}

void visit_leaves(const Tree& target, Packet& packet, const std::function<void(const Node&, Lanes)>& visit) {
  walk(
      target, packet, [](Index, Lanes lanes) { return lanes; },
      [&](Index id, Lanes lanes) { visit(target.node(id), lanes); });
}

bool one_location_covers(const Tree& target, std::span<const Index> starts, Box box, double radius2) {
  const Space& space = target.space();
  if (starts.empty() || space.max_distance2(box, box) > 2 * radius2) return false;
  Point middle;
  for (std::size_t axis = 0; axis < space.dim(); ++axis) middle[axis] = (box.low[axis] + box.high[axis]) / 2;
  const auto gap = [&](Index id) {
    return space.min_distance2({middle.data(), middle.data()}, target.box(id));
  };
  Index id = *std::ranges::min_element(starts, {}, gap);
  while (!target.node(id).leaf())
    id = gap(id + 1) <= gap(target.node(id).right) ? id + 1 : target.node(id).right;
  return target.kernels().cover_within(space, target.block(target.node(id).begin), target.node(id).lanes(),
                                       box, radius2) != 0;
}

void weigh_within(const Tree& target, double radius2, Packet& packet) {
  const auto retire = [&](Lanes lanes) {
    for_each_lane(lanes, [&](Index lane) { packet.lanes &= ~(Lanes{packet.value[lane] <= 0} << lane); });
  };
  const auto enter = [&](Index id, Lanes lanes) {
    const Lanes whole = enclosing(target, packet, id, lanes, radius2);
    const Weight weight = target.node_weight(id);
    for_each_lane(whole, [&](Index lane) { packet.value[lane] -= weight; });
    retire(whole);
    return lanes & ~whole;
  };
  const auto scan = [&](Index id, Lanes lanes) {
    const Node& leaf = target.node(id);
    target.kernels().weigh(target.space(), packet.points, lanes, target.block(leaf.begin), leaf.size(),
                           target.weighted() ? target.weights() + leaf.begin : nullptr,
                           packet.distance2.data(), packet.value.data());
    retire(lanes);
  };
  walk(target, packet, enter, scan);
}

TreeSketches::TreeSketches(const Tree& tree, const Sketches& of_locations)
    : locations(of_locations), nodes(of_locations.blank()) {
  const auto tally = locations.tally();
  const std::size_t last = tree.nodes().size() - 1;
  for (std::size_t id = tree.nodes().size(); id-- > 0;) {
    const Node& node = tree.nodes()[id];
    tally->clear();
    if (node.leaf()) {
      for (Index i = node.begin; i < node.end; ++i) tally->add(locations, i);
    } else {
      tally->add(*nodes, last - (id + 1));
      tally->add(*nodes, last - node.right);
    }
    nodes->append(*tally);
  }
}

void tally_within(const Tree& target, const TreeSketches& sketches, double radius2, Packet& packet,
                  std::span<const std::unique_ptr<Tally>> tallies) {
  const auto retire = [&](Index lane) { packet.lanes &= ~(Lanes{tallies[lane]->meets()} << lane); };
  const auto enter = [&](Index id, Lanes lanes) {
    const Lanes whole = enclosing(target, packet, id, lanes, radius2);
    for_each_lane(whole, [&](Index lane) {
      tallies[lane]->add(*sketches.nodes, target.nodes().size() - 1 - id);
      retire(lane);
    });
    return lanes & ~whole;
  };
  const auto scan = [&](Index id, Lanes lanes) {
    scan_lanes(target, packet, id, lanes, [&](Index lane, Lanes hits, const double*) {
      for_each_lane(hits,
                    [&](Index hit) { tallies[lane]->add(sketches.locations, target.node(id).begin + hit); });
      retire(lane);
    });
  };

  walk(target, packet, enter, scan);
}

Priorities::Priorities(const Tree& tree, Buffer<std::int64_t> of_locations)
    : locations(std::move(of_locations)), nodes(tree.nodes().size()) {
  for (std::size_t id = nodes.size(); id-- > 0;) {
    const Node& node = tree.nodes()[id];
    nodes[id] = node.leaf() ? *std::max_element(&locations[node.begin], &locations[node.end - 1] + 1)
                            : std::max(nodes[id + 1], nodes[node.right]);
  }
}

void find_superior(const Tree& target, const Priorities& priorities, double radius2, Packet& packet) {
  const auto enter = [&](Index id, Lanes lanes) {
    Lanes inferior = 0;
    for_each_lane(lanes,
                  [&](Index lane) { inferior |= Lanes{packet.value[lane] < priorities.nodes[id]} << lane; });
    const Lanes whole = enclosing(target, packet, id, inferior, radius2);
    packet.lanes &= ~whole;
    return inferior & ~whole;
  };
  const auto scan = [&](Index id, Lanes lanes) {
    const std::int64_t* rivals = &priorities.locations[target.node(id).begin];
    scan_lanes(target, packet, id, lanes, [&](Index lane, Lanes hits, const double*) {
      while (hits != 0 && rivals[first_lane(hits)] <= packet.value[lane]) hits &= hits - 1;
      if (hits != 0) packet.lanes &= ~lane_bit(lane);
    });
  };
  walk(target, packet, enter, scan);
}

void visit_pairs(const Tree& target, double above, const Packet& packet, const PairVisitor& visit) {
  Packet walker = packet;
  const auto enter = [&](Index id, Lanes lanes) {
    if (too_wide(target, id, above)) return lanes;
    return lanes &
           ~target.kernels().cover_within(target.space(), packet.points, lanes, target.box(id), above);
  };
  const auto scan = [&](Index id, Lanes lanes) {
    scan_lanes(target, packet, id, lanes, [&](Index lane, Lanes hits, const double* distances2) {
      for_each_lane(hits, [&](Index hit) { hits &= ~(Lanes{distances2[hit] <= above} << hit); });
      if (hits != 0) visit(lane, target.node(id).begin, hits, distances2);
    });
  };

  walk(target, walker, enter, scan);
}

}  // namespace netprune
