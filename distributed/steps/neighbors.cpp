#include "distributed/steps/neighbors.hpp"

#include "core/families/groups.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/steps/query_forwarder.hpp"

namespace netprune {
namespace {

/// In radii. Around a narrower node there is too much other weight for it to fail as a whole.
constexpr double wide_node = 8;

/// Each lane starts with `wanted`. unsettled(query, missing) hears of those that stay short of it, in no
/// order.
template <class Settles, class Unsettled>
void weigh_balls(const DistributedTree& target, const Tree& queries, const Selection& selection,
                 QueryRadii radius2, Weight wanted, Settles&& settles, Unsettled&& unsettled) {
  QueryForwarder forwarder(target.comm(), target.top_tree(), queries);
  for_each_packet(queries, selection, target.tree(), settles, [&](Packet& packet, Index first) {
    radius2.apply(packet, first);
    packet.value.fill(wanted);
    weigh_within(target.tree(), radius2.widest, packet);
    for_each_lane(packet.lanes & ~forwarder.hold(packet, first),
                  [&](Index lane) { unsettled(first + lane, packet.value[lane]); });
  });
  forwarder.send(
      target.tree(),
      [&](Packet& packet, std::vector<char>& replies) {
        const Packet asked = packet;
        weigh_within(target.tree(), radius2.widest, packet);
        for_each_lane(asked.lanes, [&](Index lane) { put(replies, asked.value[lane] - packet.value[lane]); });
      },
      [](HeldQuery& held_query, std::string_view& replies) { held_query.value -= take<Weight>(replies); });
  for (const HeldQuery& held_query : forwarder.held())
    if (held_query.value > 0) unsettled(held_query.location, held_query.value);
}

/// Whether a whole node of the queries has locations near enough by the rule, as far as a quick look can
/// tell.
bool surely_near_enough(const Tree& target, const Tree& queries, Index node, const NearestRule& rule) {
  if (rule.enough <= 0) return false;
  const Box box = queries.box(node);
  if (!rule.skip_zero) return one_location_covers(target, box, rule.enough);
  return &queries == &target && queries.node(node).size() > 1 &&
         queries.space().max_distance2(box, box) <= rule.enough;
}

}  // namespace

Selection visit_nearest(const DistributedTree& target, const Tree& queries, const Selection& selection,
                        const NearestRule& rule, const NearestVisitor& visit) {
  const auto settles = [&](Index node) { return surely_near_enough(target.tree(), queries, node, rule); };
  Selection lonely = queries.none();
  QueryForwarder forwarder(target.comm(), target.top_tree(), queries);
  const double unfound = next_up(rule.radius2);
  for_each_packet(queries, selection, target.tree(), settles, [&](Packet& packet, Index first) {
    packet.distance2.fill(unfound);
    find_nearest(target.tree(), rule, packet);
    if (target.top_tree().leaders_may_help(packet)) find_nearest(target.top_tree().leaders(), rule, packet);
    packet.lanes &= ~forwarder.hold(packet, first);
    if (packet.lanes == 0) return;
    lonely[packet.leaf] = queries.kernels().exceeding(packet.distance2.data(), packet.lanes, rule.radius2);
    for_each_lane(packet.lanes & ~lonely[packet.leaf],
                  [&](Index lane) { visit(first + lane, packet.distance2[lane]); });
  });
  forwarder.send(
      target.tree(),
      [&](Packet& packet, std::vector<char>& replies) {
        const Lanes asked = packet.lanes;
        find_nearest(target.tree(), rule, packet);
        for_each_lane(asked, [&](Index lane) { put(replies, packet.distance2[lane]); });
      },
      [](HeldQuery& held_query, std::string_view& replies) {
        held_query.distance2 = std::min(held_query.distance2, take<double>(replies));
      });
  Selector all_lonely(queries, std::move(lonely));
  for (const HeldQuery& held_query : forwarder.held()) {
    if (held_query.distance2 > rule.radius2)
      all_lonely.add(held_query.location);
    else if (held_query.distance2 > rule.enough)
      visit(held_query.location, held_query.distance2);
  }
  return all_lonely.take();
}

Selection with_none_within(const DistributedTree& target, const Tree& queries, const Selection& selection,
                           double radius2, bool skip_zero) {
  return visit_nearest(target, queries, selection,
                       {.enough = radius2, .radius2 = radius2, .skip_zero = skip_zero}, {});
}

BallTester::BallTester(const DistributedTree& target, Family family)
    : target_(target), family_(std::move(family)) {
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
  // A held query's value is the entry of `partial` with all that it has found so far.
  const auto partial = family_.sketches->blank();
  Selector short_of_it(queries);
  QueryForwarder forwarder(target_.comm(), target_.top_tree(), queries);
  for_each_packet(queries, selection, target_.tree(), settles_nothing, [&](Packet& packet, Index first) {
    radius2.apply(packet, first);
    tally_packet(packet);
    for_each_lane(target_.top_tree().reaching_other_ranks(packet), [&](Index lane) {
      packet.value[lane] = static_cast<std::int64_t>(partial->size());
      partial->append(*tallies[lane]);
    });
    for_each_lane(packet.lanes & ~forwarder.hold(packet, first),
                  [&](Index lane) { short_of_it.add(first + lane); });
  });
  forwarder.send(
      target_.tree(),
      [&](Packet& packet, std::vector<char>& replies) {
        const Lanes asked = packet.lanes;
        tally_packet(packet);
        const auto found = partial->blank();
        for_each_lane(asked, [&](Index lane) {
          found->append(*tallies[lane]);
          put_sketch(replies, *found, found->size() - 1);
        });
      },
      [&](HeldQuery& held_query, std::string_view& replies) {
        take_sketch(replies, *partial);
        Tally& sum = *tallies.front();
        sum.clear();
        sum.add(*partial, partial->size() - 1);
        sum.add(*partial, held_query.value);
        held_query.value = static_cast<std::int64_t>(partial->size());
        partial->append(sum);
      });
  const SketchTester tester(*partial);
  for (const HeldQuery& held_query : forwarder.held())
    if (!tester.meets(held_query.value)) short_of_it.add(held_query.location);
  subtract(selection, short_of_it.take());
  return selection;
}

Count count_pairs(const DistributedTree& target, const Tree& queries, double radius2, Count enough) {
  constexpr Weight endless = std::numeric_limits<Weight>::max();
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
  QueryForwarder forwarder(target.comm(), target.top_tree(), queries);
  for_each_packet(queries, queries.all(), target.tree(), settles_nothing, [&](Packet& packet, Index first) {
    packet.distance2.fill(radius2);
    for_each_lane(packet.lanes, [&](Index lane) { packet.value[lane] = label(first + lane); });
    serve(packet);
    forwarder.hold(packet, first);
  });
  forwarder.send(target.tree(), [&](Packet& packet, std::vector<char>&) { serve(packet); }, {});
}

Row least_row_at(const DistributedTree& target, const Point& point, double distance2) {
  Row least = no_row;
  target.tree().for_each_within(point.data(), distance2, [&](Index location, double found) {
    if (found == distance2) least = std::min(least, target.tree().row(location));
  });
  return target.comm().min(least);
}

}  // namespace netprune
