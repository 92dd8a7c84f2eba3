#include "distributed/groups/density.hpp"

#include "core/tree/walks.hpp"
#include "distributed/groups/components.hpp"
#include "distributed/steps/query_forwarder.hpp"

namespace netprune {
namespace {

/// A core location that offers its group. The least offer wins.
struct CoreOffer {
  double distance2 = infinity;
  Row row = no_row;
  Row center = no_row;

  bool operator<(const CoreOffer& other) const {
    return std::pair(distance2, row) < std::pair(other.distance2, other.row);
  }
};

/// Calls visit(lane, its nearest location) for the lanes that have any within their `distance2`, which is
/// lowered to that location's. The others get no_index.
template <class Visit>
void visit_nearest_cores(const Tree& cores, Packet& packet, Visit&& visit) {
  find_nearest(cores, {}, packet);
  for_each_lane(packet.lanes, [&](Index lane) { visit(lane, static_cast<Index>(packet.value[lane])); });
}

}  // namespace

Grouping group_around_cores(const DistributedTree& global, const Selection& cores, double radius2) {
  const Tree& tree = global.tree();
  const std::shared_ptr<const DistributedTree> global_cores = global.subset(tree.list(cores));
  const Tree& core_tree = global_cores->tree();
  Grouping grouping = [&] {
    Components components(*global_cores);
    components.link(radius2);
    return components.grouping();
  }();
  const Buffer<Index> piece_of_core = std::exchange(grouping.piece_of, Buffer<Index>(tree.size(), no_index));
  Index next = 0;
  tree.for_each(cores, [&](Index location) { grouping.piece_of[location] = piece_of_core[next++]; });

  Selection others = tree.all();
  subtract(others, cores);
  QueryForwarder forwarder(global.comm(), global_cores->top_tree(), tree);
  for_each_packet(tree, others, core_tree, settles_nothing, [&](Packet& packet, Index first) {
    packet.distance2.fill(radius2);
    visit_nearest_cores(core_tree, packet, [&](Index lane, Index core) {
      packet.value[lane] = core == no_index ? no_row : core_tree.row(core);
      if (core != no_index) grouping.piece_of[first + lane] = piece_of_core[core];
    });
    forwarder.hold(packet, first);
  });

  // A held query's value is the row of its best offer so far. One from another rank gets a piece of its own.
  const std::size_t own_pieces = grouping.centers.size();
  const auto serve = [&](Packet& packet, std::vector<char>& replies) {
    visit_nearest_cores(core_tree, packet, [&](Index lane, Index core) {
      if (core == no_index) return put(replies, CoreOffer{});
      grouping.whole[piece_of_core[core]] = false;
      put(replies,
          CoreOffer{packet.distance2[lane], core_tree.row(core), grouping.centers[piece_of_core[core]]});
    });
  };
  forwarder.send(core_tree, serve, [&](HeldQuery& query, std::string_view& replies) {
    const auto offer = take<CoreOffer>(replies);
    if (!(offer < CoreOffer{query.distance2, query.value})) return;
    query.distance2 = offer.distance2;
    query.value = offer.row;
    Index& piece = grouping.piece_of[query.location];
    if (piece == no_index || piece < own_pieces) {
      piece = static_cast<Index>(grouping.centers.size());
      grouping.centers.emplace_back();
      grouping.whole.push_back(false);
    }
    grouping.centers[piece] = offer.center;
  });
  return grouping;
}

}  // namespace netprune
