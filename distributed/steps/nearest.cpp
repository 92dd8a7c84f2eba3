// Each query first searches its own rank. If the ball that this leaves reaches other ranks, they send what
// they have within it. What a lane keeps meanwhile is a running minimum or a list, and either has these
// members:
//   search(packet)                  lowers each lane's `distance2` to the last wanted point of this rank
//   bound(packet)                   the same among the top tree's leaders
//   serve(packet, archive)          answers the queries of another rank
//   finish(packet, first, replies)  visits the lanes' answers, and returns the lanes that have none
#include "distributed/steps/nearest.hpp"

#include "core/tree/nearest_lists.hpp"
#include "distributed/steps/query_forwarder.hpp"

namespace netprune {
namespace {

class RunningMinimum {
 public:
  RunningMinimum(const DistributedTree& target, const NearestQuery& query, const ListVisitor& visit)
      : tree_(target.tree()), leaders_(target.top_tree().leaders()), query_(query), visit_(visit) {}

  void search(Packet& packet) const { find_nearest(tree_, query_.rule, packet); }
  void bound(Packet& packet) const { find_nearest(leaders_, query_.rule, packet); }

  void serve(Packet& packet, OutArchive& replies) const {
    const Lanes asked = packet.lanes;
    search(packet);
    for_each_lane(asked, [&](Index lane) {
      if (query_.anonymous) return void(replies << packet.distance2[lane]);
      const Offer offer = own_offer(packet, lane, true);
      replies << offer.distance2;
      if (offer.distance2 < infinity) replies << offer.row << offer.label;
    });
  }

  Lanes finish(Packet& packet, Index first, const Replies& replies) {
    Lanes foreign = 0;  // The lanes whose best offer is in heard_.
    const auto best_of = [&](Index lane) {
      return (foreign & lane_bit(lane)) != 0 ? heard_[lane] : own_offer(packet, lane, false);
    };
    replies.read([&](Index lane, InArchive& reply) {
      Offer offer{read_next<double>(reply)};
      if (!query_.anonymous && offer.distance2 < infinity) {
        reply >> offer.row >> offer.label;
        heard_[lane] = std::min(best_of(lane), offer);
        foreign |= lane_bit(lane);
      }
      packet.distance2[lane] = std::min(packet.distance2[lane], offer.distance2);
    });
    const auto beyond = [&](double distance2) {
      return tree_.kernels().exceeding(packet.distance2.data(), packet.lanes, distance2);
    };
    if (replies.any()) packet.lanes = beyond(query_.rule.enough);
    const Lanes lonely = beyond(query_.rule.radius2);
    for_each_lane(packet.lanes & ~lonely, [&](Index lane) {
      const Neighbor nearest{packet.distance2[lane], query_.anonymous ? no_row : best_of(lane).label, 1};
      visit_(first + lane, {&nearest, 1});
    });
    return lonely;
  }

 private:
  struct Offer {
    double distance2 = infinity;
    Row row = no_row;
    Row label = no_row;

    bool operator<(const Offer& other) const {
      return std::pair(distance2, row) < std::pair(other.distance2, other.row);
    }
  };

  [[nodiscard]] Offer own_offer(const Packet& packet, Index lane, bool foreign) const {
    if (packet.value[lane] == not_found) return {};
    const auto location = static_cast<Index>(packet.value[lane]);
    const Row row = tree_.row(location);
    return {packet.distance2[lane], row, query_.label ? query_.label(location, foreign) : row};
  }

  const Tree& tree_;
  const Tree& leaders_;
  const NearestQuery& query_;
  const ListVisitor& visit_;
  std::array<Offer, max_lanes> heard_;
};

class Lists {
 public:
  Lists(const DistributedTree& target, const NearestQuery& query, const ListVisitor& visit)
      : tree_(target.tree()),
        query_(query),
        visit_(visit),
        own_(tree_, query.wanted, query.rule.radius2),
        leaders_(target.top_tree().leaders(), query.wanted, query.rule.radius2) {}

  void search(Packet& packet) { own_.search(packet); }
  void bound(Packet& packet) { leaders_.search(packet); }

  void serve(Packet& packet, OutArchive& replies) {
    search(packet);
    for_each_lane(packet.lanes, [&](Index lane) {
      list_.clear();
      append_rows(own_.take(lane, 0, packet.distance2[lane]));
      if (std::ssize(list_) > query_.wanted) keep_nearest(list_, query_.wanted);
      replies << list_.size();
      if (!list_.empty()) replies.save_binary(list_.data(), list_.size() * sizeof(Neighbor));
    });
  }

  Lanes finish(Packet& packet, Index first, const Replies& replies) {
    if (replies.any()) search(packet);  // Lists are too large to be held.
    replies.read([&](Index lane, InArchive& reply) {
      std::vector<Neighbor>& heard = heard_[lane];
      const auto count = read_next<std::size_t>(reply);
      heard.resize(heard.size() + count);
      if (count > 0) reply.load_binary(&heard[heard.size() - count], count * sizeof(Neighbor));
    });
    Lanes lonely = 0;
    for_each_lane(packet.lanes, [&](Index lane) {
      list_.clear();
      if (query_.last_only && heard_[lane].empty() && own_.weight(lane) >= query_.wanted) {
        const Neighbor last = last_of(lane, packet.distance2[lane]);
        return visit_(first + lane, {&last, 1});
      }
      append_rows(own_.take(lane, 0, packet.distance2[lane]));
      list_.insert(list_.end(), heard_[lane].begin(), heard_[lane].end());
      heard_[lane].clear();
      tree_.count_work(std::ssize(list_));
      keep_nearest(list_, query_.wanted);
      if (list_.empty() || (query_.last_only && weight_of(list_) < query_.wanted))
        lonely |= lane_bit(lane);
      else
        visit_(first + lane, list_);
    });
    return lonely;
  }

 private:
  /// In no order, and perhaps with more rows that tie with the last.
  void append_rows(NearestLists::List found) {
    for (std::size_t i = 0; i < found.locations.size(); ++i) {
      const auto location = static_cast<Index>(found.locations[i]);
      const Weight weight = tree_.weight(location);
      const auto rows = weight > 1 ? query_.repeated->at(location) : std::span<const RepeatedRows::Entry>();
      if (rows.empty()) list_.push_back({found.distances2[i], tree_.row(location), weight});
      for (const RepeatedRows::Entry& entry : rows.first(std::min<std::size_t>(rows.size(), query_.wanted)))
        list_.push_back({found.distances2[i], entry.row, entry.weight});
    }
  }

  /// The last wanted point of a full list. Only the ties at its distance need an order.
  Neighbor last_of(Index lane, double distance2) {
    const NearestLists::List ties = own_.take(lane, distance2, distance2);
    const auto first = static_cast<Index>(ties.locations.front());
    if (ties.locations.size() == 1 && tree_.weight(first) == 1) return {distance2, tree_.row(first), 1};
    Weight nearer = own_.weight(lane);
    for (const std::int64_t location : ties.locations) nearer -= tree_.weight(static_cast<Index>(location));
    append_rows(ties);
    keep_nearest(list_, query_.wanted - nearer);
    return list_.back();
  }

  const Tree& tree_;
  const NearestQuery& query_;
  const ListVisitor& visit_;
  NearestLists own_;
  NearestLists leaders_;
  std::vector<Neighbor> list_;
  std::array<std::vector<Neighbor>, max_lanes> heard_;
};

/// Whether a whole node of the queries has locations near enough by the rule, as far as a quick look can
/// tell.
bool surely_near_enough(const Tree& target, const Tree& queries, Index node, const NearestRule& rule) {
  if (rule.enough <= 0) return false;
  const Box box = queries.box(node);
  if (!rule.skip_zero) return one_location_covers(target, box, rule.enough);
  return &queries == &target && queries.node(node).size() > 1 &&
         queries.space().max_distance2(box, box) <= rule.enough;
}

/// Calls work() with as many of the packet's lanes at a time as may have lists of that length.
template <class Work>
void in_parts(Packet& packet, Weight length, Work&& work) {
  constexpr Weight most_candidates = 1 << 20;  // Fewer lanes share less of a walk, and more take more memory.
  if (length * Count{max_lanes} <= most_candidates) return work();
  const auto width = static_cast<std::size_t>(std::max<Weight>(most_candidates / length, 1));
  for (Lanes rest = packet.lanes; rest != 0;) {
    packet.lanes = rest & first_lanes(width) << first_lane(rest);
    rest &= ~packet.lanes;
    work();
  }
}

/// A query that lies far from its own rank's locations would otherwise go to all ranks.
template <class Finder>
void shorten_reach(const TopTree& top_tree, Finder& finder, Packet& packet) {
  if (!top_tree.leaders_may_help(packet)) return;
  Packet bounded = packet;
  const Lanes abroad = bounded.lanes = top_tree.reaching_other_ranks(packet);
  finder.bound(bounded);
  for_each_lane(bounded.lanes, [&](Index lane) {
    if (bounded.distance2[lane] < packet.distance2[lane]) packet.value[lane] = not_found;
    packet.distance2[lane] = bounded.distance2[lane];
  });
  packet.lanes &= ~abroad | bounded.lanes;
}

template <class Finder>
Selection search_with(Finder finder, const DistributedTree& target, const Tree& queries,
                      const Selection& selection, const NearestQuery& query) {
  const Weight length = std::min(query.wanted, target.size());
  Selection lonely = queries.none();
  const auto finish = [&](Packet& packet, Index first, const Replies& replies) {
    if (packet.lanes != 0) lonely[packet.leaf] |= finder.finish(packet, first, replies);
  };
  QueryForwarder forwarder(target, queries);
  // A running minimum starts just out of reach, where it cannot be mistaken for one that is near enough.
  const double start2 = query.wanted == 1 ? next_up(query.rule.radius2) : query.rule.radius2;
  const auto settles = [&](Index node) {
    return surely_near_enough(target.tree(), queries, node, query.rule);
  };
  std::size_t paused = 0;
  for_each_packet(queries, selection, target.tree(), settles, [&](Packet& packet, Index first) {
    for (; Count{first} * query.pauses >= Count{queries.size()} * (paused + 1); ++paused) query.pause();
    packet.distance2.fill(start2);
    in_parts(packet, length, [&] {
      finder.search(packet);
      shorten_reach(target.top_tree(), finder, packet);
      forwarder.hold(packet);
      finish(packet, first, {});
    });
  });
  for (; paused < query.pauses; ++paused) query.pause();

  // The lists that any rank sends and gets in one batch are a fraction of its points.
  const std::size_t points = std::size_t{queries.size()} + target.tree().size();
  const std::size_t entries = std::max(8 * target.comm().tuning().round_records, points / 2);
  const std::size_t batches = length > 1 || query.pause ? forwarder.batches_for(entries / length + 1) : 1;
  const auto serve = [&](Packet& packet, OutArchive& replies) {
    in_parts(packet, length, [&] { finder.serve(packet, replies); });
  };
  for (std::size_t batch = 0; batch < batches; ++batch) {
    forwarder.send(serve, finish, batch, batches);
    if (query.pause) query.pause();
  }
  return lonely;
}

}  // namespace

void keep_nearest(std::vector<Neighbor>& list, Weight wanted) {
  std::ranges::sort(list, [](const Neighbor& a, const Neighbor& b) {
    return a.distance2 != b.distance2 ? a.distance2 < b.distance2 : a.row < b.row;
  });
  std::size_t kept = 0;
  for (; kept < list.size() && wanted > 0; ++kept)
    wanted -= list[kept].weight = std::min(list[kept].weight, wanted);
  list.resize(kept);
}

Selection search_nearest(const DistributedTree& target, const Tree& queries, const Selection& selection,
                         const NearestQuery& query, const ListVisitor& visit) {
  NETPRUNE_ASSERT(query.rule.enough < 0 || query.anonymous);
  if (query.wanted == 1)
    return search_with(RunningMinimum(target, query, visit), target, queries, selection, query);
  NETPRUNE_ASSERT(!query.rule.skip_zero && !query.anonymous && query.repeated != nullptr);
  return search_with(Lists(target, query, visit), target, queries, selection, query);
}

}  // namespace netprune
