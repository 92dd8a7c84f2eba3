#include "distributed/steps/neighbors.hpp"

#include "core/families/groups.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/steps/query_forwarder.hpp"

namespace netprune {
namespace {

/// Each lane starts with `wanted`. unsettled(query, missing) hears of those that stay short of it, in no
/// order.
template <class Settles, class Unsettled>
void weigh_balls(const Cloud& target, const Tree& queries, const Selection& selection, Reach reach,
                 Weight wanted, Settles&& settles, Unsettled&& unsettled) {
  Inquiries inquiries(target.team(), target.atlas(), queries);
  for_each_packet(queries, selection, target.tree(), reach.widest, settles, [&](Packet& packet, Index first) {
    reach.apply(packet, first);
    packet.value.fill(wanted);
    weigh_within(target.tree(), reach.widest, packet);
    for_each_lane(packet.lanes & ~inquiries.hold(packet, first),
                  [&](Index lane) { unsettled(first + lane, packet.value[lane]); });
  });
  inquiries.send(
      target.tree(),
      [&](Packet& packet, std::vector<char>& replies) {
        const Packet asked = packet;
        weigh_within(target.tree(), reach.widest, packet);
        for_each_lane(asked.lanes, [&](Index lane) { put(replies, asked.value[lane] - packet.value[lane]); });
      },
      [](Inquiry& inquiry, std::string_view& replies) { inquiry.value -= take<Weight>(replies); });
  for (const Inquiry& inquiry : inquiries.held())
    if (inquiry.value > 0) unsettled(inquiry.location, inquiry.value);
}

/// Whether a whole node of the queries has locations near enough by the rule, as far as a quick look can
/// tell.
bool surely_near_enough(const Tree& target, std::span<const Index> starts, const Tree& queries, Index node,
                        const NearestRule& rule) {
  if (rule.enough <= 0) return false;
  const Box box = queries.box(node);
  if (!rule.skip_zero) return one_location_covers(target, starts, box, rule.enough);
  return &queries == &target && queries.node(node).size() > 1 &&
         queries.space().most_square(box, box) <= rule.enough;
}

}  // namespace

Selection visit_nearest(const Cloud& target, const Tree& queries, const Selection& selection,
                        const NearestRule& rule, const NearestVisitor& visit) {
  const auto settles = [&](Index node, std::span<const Index> starts) {
    return surely_near_enough(target.tree(), starts, queries, node, rule);
  };
  Selection lonely = queries.none();
  Inquiries inquiries(target.team(), target.atlas(), queries);
  const double unfound = next_up(rule.reach);
  // Where most queries soon find enough, it pays to look for just that first. In their own tree they find it
  // in their own leaf, and need no frontier.
  const bool two_looks = rule.enough > 0 && rule.reach == infinity && &queries != &target.tree();
  const double first_reach = two_looks ? rule.enough : rule.reach;
  const double first_unfound = next_up(first_reach);
  for_each_packet(queries, selection, target.tree(), first_reach, settles, [&](Packet& packet, Index first) {
    packet.square.fill(first_unfound);
    find_nearest(target.tree(), rule, packet);
    if (two_looks && packet.lanes != 0) {
      packet.square.fill(unfound);
      packet.restart(target.tree());
      find_nearest(target.tree(), rule, packet);
    }
    if (packet.lanes != 0 && target.atlas().reaching_abroad(packet) != 0) {
      // The leaders settle most queries that lie far from the target, and shorten the reach of the rest.
      packet.restart(target.atlas().leaders());
      find_nearest(target.atlas().leaders(), rule, packet);
      packet.lanes &= ~inquiries.hold(packet, first);
    }
    if (packet.lanes == 0) return;
    lonely[packet.leaf] = queries.kernels().exceeding(packet.square.data(), packet.lanes, rule.reach);
    for_each_lane(packet.lanes & ~lonely[packet.leaf],
                  [&](Index lane) { visit(first + lane, packet.square[lane]); });
  });
  inquiries.send(
      target.tree(),
      [&](Packet& packet, std::vector<char>& replies) {
        const Lanes asked = packet.lanes;
        find_nearest(target.tree(), rule, packet);
        for_each_lane(asked, [&](Index lane) { put(replies, packet.square[lane]); });
      },
      [](Inquiry& inquiry, std::string_view& replies) {
        inquiry.square = std::min(inquiry.square, take<double>(replies));
      });
  Selector all_lonely(queries, std::move(lonely));
  for (const Inquiry& inquiry : inquiries.held()) {
    if (inquiry.square > rule.reach)
      all_lonely.add(inquiry.location);
    else if (inquiry.square > rule.enough)
      visit(inquiry.location, inquiry.square);
  }
  return all_lonely.take();
}

Selection with_none_within(const Cloud& target, const Tree& queries, const Selection& selection, double reach,
                           bool skip_zero) {
  return visit_nearest(target, queries, selection, {.enough = reach, .reach = reach, .skip_zero = skip_zero},
                       {});
}

BallTester::BallTester(const Cloud& target, Family family) : target_(target), family_(std::move(family)) {
  if (!family_.least) sketches_.emplace(target.tree(), *family_.sketches);
}

Selection BallTester::meeting(const Tree& queries, const Selection& selection, Reach reach) const {
  if (reach.widest == 0 && &queries == &target_.tree()) {
    const SketchTester tester(*family_.sketches);
    if (family_.least.value_or(0) > 1 && !queries.weighted()) return queries.none();
    return queries.where(selection, [&](Index location) { return tester.meets(location); });
  }
  return family_.least ? weighing_enough(queries, selection, reach)
                       : tallying_enough(queries, selection, reach);
}

Selection BallTester::weighing_enough(const Tree& queries, Selection selection, Reach reach) const {
  const Weight least = *family_.least;

  const auto settles = [&](Index node, std::span<const Index> /*starts*/) {
    return &queries == &target_.tree() && queries.node_weight(node) >= least &&
           queries.space().most_square(queries.box(node), queries.box(node)) <= reach.widest &&
           reach.each.empty();
  };
  Selector short_of_it(queries);
  weigh_balls(target_, queries, selection, reach, least, settles,
              [&](Index query, Weight) { short_of_it.add(query); });
  subtract(selection, short_of_it.take());
  return selection;
}

Selection BallTester::tallying_enough(const Tree& queries, Selection selection, Reach reach) const {
  std::vector<std::unique_ptr<Tally>> tallies(max_lanes);
  for (auto& tally : tallies) tally = family_.sketches->tally();
  const auto tally_packet = [&](Packet& packet) {
    for_each_lane(packet.lanes, [&](Index lane) { tallies[lane]->clear(); });
    tally_within(target_.tree(), *sketches_, reach.widest, packet, tallies);
  };
  // A held query's value is the entry of `partial` with all that it has found so far.
  const auto partial = family_.sketches->blank();
  Selector short_of_it(queries);
  Inquiries inquiries(target_.team(), target_.atlas(), queries);
  for_each_packet(queries, selection, target_.tree(), reach.widest, settles_nothing,
                  [&](Packet& packet, Index first) {
                    reach.apply(packet, first);
                    tally_packet(packet);
                    for_each_lane(target_.atlas().reaching_abroad(packet), [&](Index lane) {
                      packet.value[lane] = static_cast<std::int64_t>(partial->size());
                      partial->append(*tallies[lane]);
                    });
                    for_each_lane(packet.lanes & ~inquiries.hold(packet, first),
                                  [&](Index lane) { short_of_it.add(first + lane); });
                  });
  inquiries.send(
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
      [&](Inquiry& inquiry, std::string_view& replies) {
        take_sketch(replies, *partial);
        Tally& sum = *tallies.front();
        sum.clear();
        sum.add(*partial, partial->size() - 1);
        sum.add(*partial, inquiry.value);
        inquiry.value = static_cast<std::int64_t>(partial->size());
        partial->append(sum);
      });
  const SketchTester tester(*partial);
  for (const Inquiry& inquiry : inquiries.held())
    if (!tester.meets(inquiry.value)) short_of_it.add(inquiry.location);
  subtract(selection, short_of_it.take());
  return selection;
}

Count count_pairs(const Cloud& target, const Tree& queries, double reach, Count enough) {
  constexpr Weight endless = std::numeric_limits<Weight>::max();
  Count pairs = 0;
  Weight heard = 0;
  const auto settles = [&](Index /*node*/, std::span<const Index> /*starts*/) { return pairs >= enough; };
  weigh_balls(target, queries, queries.all(), {reach}, endless, settles, [&](Index query, Weight missing) {
    pairs += Count{endless - missing} * queries.weight(query);
    heard += queries.weight(query);
  });
  // The walk settles a query only when its ball has all the weight that there can be.
  if (pairs < enough) pairs += Count{endless} * (queries.total_weight() - heard);
  return target.team().sum(pairs);
}

void for_each_pair(const Cloud& target, const Tree& queries, double above, double reach,
                   const std::function<std::int64_t(Index)>& label, const RemotePairVisitor& visit) {
  const auto serve = [&](const Packet& packet) {
    visit_pairs(
        target.tree(), above, packet, [&](Index lane, Index first, Lanes hits, const double* squares) {
          for_each_lane(hits, [&](Index hit) { visit(packet.value[lane], first + hit, squares[hit]); });
        });
  };
  Inquiries inquiries(target.team(), target.atlas(), queries);
  for_each_packet(
      queries, queries.all(), target.tree(), reach, settles_nothing, [&](Packet& packet, Index first) {
        packet.square.fill(reach);
        for_each_lane(packet.lanes, [&](Index lane) { packet.value[lane] = label(first + lane); });
        serve(packet);
        inquiries.hold(packet, first);
      });
  inquiries.send(target.tree(), [&](Packet& packet, std::vector<char>&) { serve(packet); }, {});
}

Row least_row_at(const Cloud& target, const Point& point, double square) {
  Row least = no_row;
  target.tree().for_each_within(point.data(), square, [&](Index location, double found) {
    if (found == square) least = std::min(least, target.tree().row(location));
  });
  return target.team().min(least);
}

}  // namespace netprune
