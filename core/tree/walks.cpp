#include "core/tree/walks.hpp"

#include <algorithm>

#include "core/tree/packet_walk.hpp"

namespace netprune {
namespace {

constexpr auto enter_all = [](Index /*node*/, Lanes lanes) { return lanes; };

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
void scan_lanes(const Tree& target, const Packet& packet, const Candidates& leaf, Lanes lanes,
                Visit&& visit) {
  Point point;
  std::array<double, max_lanes> distances2;
  for_each_lane(lanes, [&](Index lane) {
    packet.points.copy_point(target.dim(), lane, point.data());
    visit(lane,
          target.kernels().distances2(target.space(), leaf.points, first_lanes(leaf.count), point.data(),
                                      packet.distance2[lane], distances2.data()),
          distances2.data());
  });
}

/// Cuts the ends off another leaf that no lane reaches. Seen from afar, that is often all of it: a
/// core in a shell takes 60% more instructions without this, and sets that overlap 2 to 4% fewer.
Candidates within_reach(const Tree& target, const Packet& packet, Lanes lanes, const Candidates& all) {
  constexpr int lanes_worth_trimming = 9;  // For fewer, the sweep costs less than this test.
  if (all.locations != nullptr || all.leaf == packet.points.first || lane_count(lanes) < lanes_worth_trimming)
    return all;
  double widest = 0;
  for_each_lane(lanes, [&](Index lane) { widest = std::max(widest, packet.distance2[lane]); });
  const Lanes near =
      target.kernels().touch_within(target.space(), all.points, first_lanes(all.count), packet.box, widest);
  if (near == 0) return {};
  const Index skipped = first_lane(near);
  return {all.points.from(skipped), static_cast<Index>(std::bit_width(near)) - skipped, all.first + skipped};
}

}  // namespace

void find_nearest(const Tree& target, const NearestRule& rule, Packet& packet) {
  packet.value.fill(not_found);
  PacketWalk(target, packet, enter_all, [&](const Candidates& candidates, Lanes lanes) {
    const Candidates near = within_reach(target, packet, lanes, candidates);
    if (near.count > 0) target.sweeps().nearest(target.space(), packet, lanes, near, target.rows(), rule);
  }).run_gathering();
}

void visit_leaves(const Tree& target, Packet& packet,
                  const std::function<void(const Candidates&, Lanes)>& visit) {
  PacketWalk(target, packet, enter_all, std::cref(visit)).run();
}

bool one_location_covers(const Tree& target, Box box, double radius2) {
  const Space& space = target.space();
  if (target.empty() || space.max_distance2(box, box) > 2 * radius2) return false;
  Point middle;
  for (std::size_t axis = 0; axis < space.dim(); ++axis) middle[axis] = (box.low[axis] + box.high[axis]) / 2;
  const auto gap = [&](Index id) {
    return space.min_distance2({middle.data(), middle.data()}, target.box(id));
  };
  Index id = 0;
  while (!target.node(id).leaf())
    id = gap(id + 1) <= gap(target.node(id).right) ? id + 1 : target.node(id).right;
  return target.kernels().cover_within(space, target.block(target.node(id).begin), target.node(id).lanes(),
                                       box, radius2) != 0;
}

Weight weight_near(const Tree& target, Index around, double radius2, Weight enough, Index id) {
  constexpr double narrow = 0.25;  // In radii. Opening a node this narrow would hardly lower the bound.
  const Box box = target.box(around);
  if (enough <= 0 || target.space().min_distance2(box, target.box(id)) > radius2) return 0;
  target.count_work(1);
  if (id == around ||
      target.space().max_distance2(target.box(id), target.box(id)) <= narrow * narrow * radius2)
    return target.node_weight(id);
  const Node& node = target.node(id);
  if (!node.leaf()) {
    const Weight left = weight_near(target, around, radius2, enough, id + 1);
    return left + weight_near(target, around, radius2, enough - left, node.right);
  }
  Weight weight = 0;
  for_each_lane(
      target.kernels().touch_within(target.space(), target.block(node.begin), node.lanes(), box, radius2),
      [&](Index lane) { weight += target.weight(node.begin + lane); });
  return weight;
}

void weigh_within(const Tree& target, double radius2, Packet& packet) {
  const auto enter = [&](Index id, Lanes lanes) {
    const Lanes whole = enclosing(target, packet, id, lanes, radius2);
    const Weight weight = target.node_weight(id);
    for_each_lane(whole,
                  [&](Index lane) { packet.lanes &= ~(Lanes{(packet.value[lane] -= weight) <= 0} << lane); });
    return lanes & ~whole;
  };
  PacketWalk(target, packet, enter, [&](const Candidates& candidates, Lanes lanes) {
    target.sweeps().weigh(target.space(), packet, lanes, candidates,
                          target.weighted() ? target.weights() : nullptr);
  }).run_gathering();
}

TreeSketches::TreeSketches(const Tree& tree, const Sketches& of_locations)
    : locations(of_locations), nodes(of_locations.blank()) {
  NETPRUNE_ASSERT(locations.size() == tree.size());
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
  const auto scan = [&](const Candidates& leaf, Lanes lanes) {
    scan_lanes(target, packet, leaf, lanes, [&](Index lane, Lanes hits, const double*) {
      for_each_lane(hits, [&](Index hit) { tallies[lane]->add(sketches.locations, leaf.first + hit); });
      retire(lane);
    });
  };

  PacketWalk(target, packet, enter, scan).run();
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
  const auto scan = [&](const Candidates& leaf, Lanes lanes) {
    const std::int64_t* rivals = &priorities.locations[leaf.first];
    scan_lanes(target, packet, leaf, lanes, [&](Index lane, Lanes hits, const double*) {
      while (hits != 0 && rivals[first_lane(hits)] <= packet.value[lane]) hits &= hits - 1;
      if (hits != 0) packet.lanes &= ~lane_bit(lane);
    });
  };
  PacketWalk(target, packet, enter, scan).run();
}

void visit_pairs(const Tree& target, double above, const Packet& packet, const PairVisitor& visit) {
  Packet walker = packet;
  const auto enter = [&](Index id, Lanes lanes) {
    if (too_wide(target, id, above)) return lanes;
    return lanes &
           ~target.kernels().cover_within(target.space(), packet.points, lanes, target.box(id), above);
  };
  const auto scan = [&](const Candidates& leaf, Lanes lanes) {
    scan_lanes(target, packet, leaf, lanes, [&](Index lane, Lanes hits, const double* distances2) {
      for_each_lane(hits, [&](Index hit) { hits &= ~(Lanes{distances2[hit] <= above} << hit); });
      if (hits != 0) visit(lane, leaf.first, hits, distances2);
    });
  };
  PacketWalk(target, walker, enter, scan).run();
}

}  // namespace netprune
