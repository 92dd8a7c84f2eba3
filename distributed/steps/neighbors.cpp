#include "distributed/steps/neighbors.hpp"

#include "core/families/groups.hpp"
#include "distributed/steps/query_forwarder.hpp"

namespace netprune {
namespace {

/// In radii. Around a narrower node there is too much other weight for it to fail as a whole. Wider ones
/// spare a fifth of the work on clumped sets when balls need a thousand points.
constexpr double wide_node = 8;
constexpr Weight endless = std::numeric_limits<Weight>::max();

/// Each lane starts with `wanted`. unsettled(query, missing) hears of those that stay short of it, in no
/// order.
template <class Settles, class Unsettled>
void weigh_balls(const DistributedTree& target, const Tree& queries, const Selection& selection,
                 QueryRadii radius2, Weight wanted, Settles&& settles, Unsettled&& unsettled) {
  const auto finish = [&](Packet& packet, Index first, const Replies& replies) {
    replies.read([&](Index lane, InArchive& reply) { packet.value[lane] -= read_next<Weight>(reply); });
    for_each_lane(packet.lanes, [&](Index lane) {
      if (packet.value[lane] > 0) unsettled(first + lane, packet.value[lane]);
    });
  };
  QueryForwarder forwarder(target, queries);
  for_each_packet(queries, selection, target.tree(), settles, [&](Packet& packet, Index first) {
    radius2.apply(packet, first);
    packet.value.fill(wanted);
    weigh_within(target.tree(), radius2.widest, packet);
    forwarder.hold(packet);
    finish(packet, first, {});
  });
  const auto serve = [&](Packet& packet, OutArchive& replies) {
    const Packet asked = packet;
    weigh_within(target.tree(), radius2.widest, packet);
    for_each_lane(asked.lanes, [&](Index lane) { replies << asked.value[lane] - packet.value[lane]; });
  };
  forwarder.send(serve, finish);
}

}  // namespace

BallTester::BallTester(const DistributedTree& target, Family family)
    : target_(target), family_(std::move(family)) {
  NETPRUNE_ASSERT(family_.least || family_.sketches);
  if (!family_.least) sketches_.emplace(target.tree(), *family_.sketches);
}

Selection BallTester::meeting(const Tree& queries, const Selection& selection, QueryRadii radius2) const {
  if (radius2.widest == 0 && &queries == &target_.tree()) {
    const SketchTester tester(*family_.sketches);
    if (family_.least.value_or(0) > 1 && !queries.weighted()) return queries.none();
    return queries.where(selection, [&](Index location) { return tester.meets(location); });
  }
  return family_.least ? weighing_enough(queries, selection, radius2)
                       : tallying_enough(queries, selection, radius2);
}

Selection BallTester::weighing_enough(const Tree& queries, Selection selection, QueryRadii radius2) const {
  const Weight least = *family_.least;
  Selector short_of_it(queries);
  // Within one set, a small and heavy node meets it by itself, and a wide and light one may fail as a whole.
  const auto settles = [&](Index id) {
    if (&queries != &target_.tree() || !radius2.each.empty()) return false;
    const Box box = queries.box(id);
    const double width2 = queries.space().max_distance2(box, box);
    if (queries.node_weight(id) >= least) return width2 <= radius2.widest;
    if (queries.node_weight(id) > least / 2 || queries.node(id).leaf() ||
        width2 < wide_node * wide_node * radius2.widest ||
        !target_.top_tree().ranks_near(box, radius2.widest).empty() ||
        weight_near(queries, id, radius2.widest, least) >= least)
      return false;
    std::fill(selection.begin() + id, selection.begin() + queries.after_subtree(id), 0);
    return true;
  };
  weigh_balls(target_, queries, selection, radius2, least, settles,
              [&](Index query, Weight) { short_of_it.add(query); });
  subtract(selection, short_of_it.take());
  return selection;
}

Selection BallTester::tallying_enough(const Tree& queries, Selection selection, QueryRadii radius2) const {
  std::vector<std::unique_ptr<Tally>> tallies(max_lanes);
  for (auto& tally : tallies) tally = family_.sketches->tally();
  const auto tally_packet = [&](Packet& packet) {
    for_each_lane(packet.lanes, [&](Index lane) { tallies[lane]->clear(); });
    tally_within(target_.tree(), *sketches_, radius2.widest, packet, tallies);
  };
  // A held query's value is the entry of `partial` with what its own rank has.
  const auto partial = family_.sketches->blank();
  Selector short_of_it(queries);
  QueryForwarder forwarder(target_, queries);
  for_each_packet(queries, selection, target_.tree(), settles_nothing, [&](Packet& packet, Index first) {
    radius2.apply(packet, first);
    tally_packet(packet);
    for_each_lane(target_.top_tree().reaching_other_ranks(packet), [&](Index lane) {
      packet.value[lane] = static_cast<std::int64_t>(partial->size());
      partial->append(*tallies[lane]);
    });
    forwarder.hold(packet);
    for_each_lane(packet.lanes, [&](Index lane) { short_of_it.add(first + lane); });
  });
  const auto serve = [&](Packet& packet, OutArchive& replies) {
    const Lanes asked = packet.lanes;
    tally_packet(packet);
    const auto found = partial->blank();
    for_each_lane(asked, [&](Index lane) {
      found->append(*tallies[lane]);
      replies << saved_sketch(*found, found->size() - 1);
    });
  };
  forwarder.send(serve, [&](Packet& packet, Index first, const Replies& replies) {
    for_each_lane(packet.lanes, [&](Index lane) { tallies[lane]->clear(); });
    const auto heard = partial->blank();
    replies.read([&](Index lane, InArchive& reply) {
      heard->load(read_next<std::string>(reply));
      tallies[lane]->add(*heard, heard->size() - 1);
    });
    for_each_lane(packet.lanes, [&](Index lane) {
      tallies[lane]->add(*partial, packet.value[lane]);
      if (!tallies[lane]->meets()) short_of_it.add(first + lane);
    });
  });
  subtract(selection, short_of_it.take());
  return selection;
}

std::vector<Weight> ball_weights(const DistributedTree& target, const Tree& queries, double radius2) {
  std::vector<Weight> weights(queries.size(), endless);
  weigh_balls(target, queries, queries.all(), {radius2}, endless, settles_nothing,
              [&](Index query, Weight missing) { weights[query] -= missing; });
  return weights;
}

Count count_pairs(const DistributedTree& target, const Tree& queries, double radius2, Count enough) {
  Count pairs = 0;
  Weight heard = 0;
  const auto settles = [&](Index /*node*/) { return pairs >= enough; };
  weigh_balls(target, queries, queries.all(), {radius2}, endless, settles, [&](Index query, Weight missing) {
    pairs += Count{endless - missing} * queries.weight(query);
    heard += queries.weight(query);
  });
  // The walk settles a query only when its ball has all the weight that there can be.
  if (pairs < enough) pairs += Count{endless} * (queries.total_weight() - heard);
  return target.comm().sum(pairs);
}

void for_each_pair(const DistributedTree& target, const Tree& queries, double above, double radius2,
                   const std::function<std::int64_t(Index)>& label, const RemotePairVisitor& visit) {
  const auto serve = [&](const Packet& packet) {
    visit_pairs(
        target.tree(), above, packet, [&](Index lane, Index first, Lanes hits, const double* distances2) {
          for_each_lane(hits, [&](Index hit) { visit(packet.value[lane], first + hit, distances2[hit]); });
        });
  };
  QueryForwarder forwarder(target, queries);
  for_each_packet(queries, queries.all(), target.tree(), settles_nothing, [&](Packet& packet, Index first) {
    packet.distance2.fill(radius2);
    for_each_lane(packet.lanes, [&](Index lane) { packet.value[lane] = label(first + lane); });
    serve(packet);
    forwarder.hold(packet);
  });
  forwarder.send([&](Packet& packet, OutArchive&) { serve(packet); }, {});
}

Row least_row_at(const DistributedTree& target, const Point& point, double distance2) {
  Row least = no_row;
  target.tree().for_each_within(point.data(), distance2, [&](Index location, double found) {
    if (found == distance2) least = std::min(least, target.tree().row(location));
  });
  return target.comm().min(least);
}

}  // namespace netprune
