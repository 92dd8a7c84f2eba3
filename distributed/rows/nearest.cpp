#include "distributed/rows/nearest.hpp"

#include "core/tree/nearest_lists.hpp"
#include "distributed/steps/query_forwarder.hpp"

namespace netprune {
namespace {

/// The most candidates that the lanes of one search should hold together.
constexpr Weight most_candidates = 1 << 20;

/// One tree's part of the answers.
class TreeNeighbors {
 public:
  TreeNeighbors(const Tree& target, const RepeatedRows& repeated, const NearestQuery& query)
      : target_(target), repeated_(repeated), query_(query) {
    // For a single point, a running minimum in each lane is quicker than a list.
    if (query.wanted > 1) lists_.emplace(target, query.wanted);
  }

  /// Lowers each lane's `distance2` to that of the last wanted point, if that is within it.
  void search(Packet& packet) {
    if (lists_) return lists_->search(packet);
    find_nearest(target_, {.skip_zero = query_.skip_zero}, packet);
  }

  /// Appends what a lane found, in no order, and perhaps more rows that tie with the last.
  void append(const Packet& packet, Index lane, std::vector<Neighbor>& list) {
    if (lists_)
      append_rows(lists_->take(lane, 0, packet.distance2[lane]), list);
    else if (packet.value[lane] != not_found)
      list.push_back(last(packet, lane));
  }

  /// The last wanted point of a lane that found them all. Only the ties at its distance need an order.
  Neighbor last(const Packet& packet, Index lane) {
    const double distance2 = packet.distance2[lane];
    if (!lists_) return {distance2, target_.row(static_cast<Index>(packet.value[lane])), 1};
    const NearestLists::List ties = lists_->take(lane, distance2, distance2);
    const auto first = static_cast<Index>(ties.locations.front());
    if (ties.locations.size() == 1 && target_.weight(first) == 1) return {distance2, target_.row(first), 1};
    Weight nearer = lists_->weight(lane);
    for (const std::int64_t location : ties.locations) nearer -= target_.weight(static_cast<Index>(location));
    ties_.clear();
    append_rows(ties, ties_);
    keep_nearest(ties_, query_.wanted - nearer);
    return ties_.back();
  }

 private:
  void append_rows(NearestLists::List found, std::vector<Neighbor>& list) const {
    for (std::size_t i = 0; i < found.locations.size(); ++i) {
      const auto location = static_cast<Index>(found.locations[i]);
      const Weight weight = target_.weight(location);
      const std::span<const RepeatedRows::Entry> repeated =
          weight > 1 ? repeated_.at(location) : std::span<const RepeatedRows::Entry>();
      if (repeated.empty()) list.push_back({found.distances2[i], target_.row(location), weight});
      for (const RepeatedRows::Entry& entry :
           repeated.first(std::min<std::size_t>(repeated.size(), query_.wanted)))
        list.push_back({found.distances2[i], entry.row, entry.weight});
    }
  }

  const Tree& target_;
  const RepeatedRows& repeated_;
  const NearestQuery& query_;
  std::optional<NearestLists> lists_;
  std::vector<Neighbor> ties_;
};

/// First each query searches its own rank. If the ball that this leaves reaches other ranks, its radius is
/// kept. Then, in rounds, those ranks send what they have within it. Lists are too large to keep, so for
/// those the own rank is searched again.
class NearestSearch {
 public:
  NearestSearch(const DistributedTree& target, const RepeatedRows& repeated, const Tree& queries,
                const NearestQuery& query, const ListVisitor& visit)
      : target_(target),
        queries_(queries),
        query_(query),
        visit_(visit),
        longest_(std::min(query.wanted, target.size())),
        own_(target.tree(), repeated, query),
        leaders_(target.top_tree().leaders(), repeated, query),
        traffic_(target.comm().size()) {}

  void search_own_rank(const Selection& selection, const std::function<void()>& pause) {
    std::size_t paused = 1;
    for_each_packet(queries_, selection, target_.tree(), settles_nothing, [&](Packet& packet, Index first) {
      for (; Count{first} * query_.pauses >= Count{queries_.size()} * paused; ++paused) pause();
      packet.distance2.fill(infinity);
      in_parts(packet, [&] { answer_or_hold(packet, first); });
    });
    for (; paused <= query_.pauses; ++paused) pause();
  }

  void search_other_ranks(const std::function<void()>& pause) {
    const std::size_t rounds = count_rounds();
    for (std::size_t round = 0; round < rounds; ++round) {
      // A round takes packets from all along the curve, so that no one neighbour gets all of it.
      const auto for_each_held = [&](auto&& visit) {
        for (std::size_t i = round; i < held_.size(); i += rounds) {
          Packet packet = packet_of(held_[i]);
          visit(packet, queries_.node(packet.leaf).begin, &held_lanes_[held_[i].first_lane]);
        }
      };
      QueryForwarder forwarder(target_.comm(), target_.top_tree(), queries_);
      for_each_held([&](Packet& packet, Index first, const HeldLane*) { forwarder.hold(packet, first); });
      heard_.clear();
      replies_.assign(1, {});
      forwarder.send(
          target_.tree(), [&](Packet& packet, std::vector<char>& bytes) { serve(packet, bytes); },
          [&](HeldQuery& held_query, std::string_view& bytes) { hear(held_query, bytes); });
      auto held_query = forwarder.held().begin();
      for_each_held([&](Packet& packet, Index first, const HeldLane* held_lane) {
        if (query_.wanted > 1) own_.search(packet);
        for_each_lane(packet.lanes, [&](Index lane) {
          packet.value[lane] = (held_lane++)->found;
          const bool asked = held_query != forwarder.held().end() && held_query->location == first + lane;
          answer(packet, first, lane, asked ? (held_query++)->value : 0);
        });
      });
      pause();
    }
  }

 private:
  struct HeldPacket {
    Index leaf;
    Lanes lanes;
    std::size_t first_lane;  ///< in held_lanes_
  };
  struct HeldLane {
    double radius2;
    std::int64_t found;  ///< on this rank at that distance, if one point is wanted
  };
  /// A range of heard_. A held query's value is its newest reply, and 0 ends the chain.
  struct Reply {
    std::size_t begin = 0;
    std::size_t end = 0;
    std::int64_t earlier = 0;
  };

  /// Calls work() with as many of the packet's lanes at a time as may have lists.
  template <class Work>
  void in_parts(Packet& packet, Work&& work) const {
    const auto width = static_cast<std::size_t>(std::clamp<Weight>(most_candidates / longest_, 1, max_lanes));
    for (Lanes rest = packet.lanes; rest != 0;) {
      packet.lanes = rest & first_lanes(width) << first_lane(rest);
      rest &= ~packet.lanes;
      work();
    }
  }

  void answer_or_hold(Packet& packet, Index first) {
    own_.search(packet);
    const Lanes abroad = target_.top_tree().reaching_other_ranks(packet);
    for_each_lane(packet.lanes & ~abroad, [&](Index lane) {
      if (!query_.last_only) return answer(packet, first, lane, 0);
      const Neighbor last = own_.last(packet, lane);
      visit_(first + lane, {&last, 1});
    });
    if (abroad == 0) return;
    Packet held = packet;
    held.lanes = abroad;
    if (target_.top_tree().leaders_may_help(held)) leaders_.search(held);
    held_.push_back({packet.leaf, abroad, held_lanes_.size()});
    for_each_lane(abroad, [&](Index lane) {
      const bool beaten = held.distance2[lane] < packet.distance2[lane];
      held_lanes_.push_back({held.distance2[lane], beaten ? not_found : packet.value[lane]});
    });
    for (const auto& [rank, lanes] : target_.top_tree().ranks_reached(held)) {
      traffic_[rank] += lane_count(lanes);
      traffic_[target_.comm().rank()] += lane_count(lanes);
    }
  }

  void answer(const Packet& packet, Index first, Index lane, std::int64_t reply) {
    list_.clear();
    own_.append(packet, lane, list_);
    for (; reply != 0; reply = replies_[reply].earlier)
      list_.insert(list_.end(), heard_.data() + replies_[reply].begin, heard_.data() + replies_[reply].end);
    queries_.count_work(std::ssize(list_));
    keep_nearest(list_, query_.wanted);
    visit_(first + lane, list_);
  }

  /// Collective. So many that the lists which any rank sends and gets in one are a fraction of its points.
  std::size_t count_rounds() {
    const Communicator& comm = target_.comm();
    comm.reduce_each(std::span(traffic_), std::plus<>());
    const auto [packets, points] = comm.reduce(
        std::array<std::size_t, 2>{held_.size(), std::size_t{queries_.size()} + target_.tree().size()},
        [](const auto& a, const auto& b) {
          return std::array{std::max(a[0], b[0]), std::max(a[1], b[1])};
        });
    const Count budget = std::max(8 * comm.tuning().round_records, points / 2);
    const Count entries = Count{std::ranges::max(traffic_)} * longest_;
    return static_cast<std::size_t>(std::min<Count>(packets, (entries + budget - 1) / budget));
  }

  [[nodiscard]] Packet packet_of(const HeldPacket& held) const {
    Packet packet(queries_, held.leaf, held.lanes);
    std::size_t next = held.first_lane;
    for_each_lane(held.lanes, [&](Index lane) { packet.distance2[lane] = held_lanes_[next++].radius2; });
    return packet;
  }

  void serve(Packet& packet, std::vector<char>& bytes) {
    in_parts(packet, [&] {
      own_.search(packet);
      for_each_lane(packet.lanes, [&](Index lane) {
        list_.clear();
        own_.append(packet, lane, list_);
        if (std::ssize(list_) > query_.wanted) keep_nearest(list_, query_.wanted);
        put(bytes, list_.size());
        const auto* raw = reinterpret_cast<const char*>(list_.data());
        bytes.insert(bytes.end(), raw, raw + list_.size() * sizeof(Neighbor));
      });
    });
  }

  void hear(HeldQuery& held_query, std::string_view& bytes) {
    const std::size_t begin = heard_.size();
    for (auto count = take<std::size_t>(bytes); count > 0; --count) heard_.push_back(take<Neighbor>(bytes));
    replies_.push_back({begin, heard_.size(), held_query.value});
    held_query.value = std::ssize(replies_) - 1;
  }

  const DistributedTree& target_;
  const Tree& queries_;
  const NearestQuery& query_;
  const ListVisitor& visit_;
  Weight longest_;  ///< about the most entries in a list
  TreeNeighbors own_;
  TreeNeighbors leaders_;
  std::vector<HeldPacket> held_;
  std::vector<HeldLane> held_lanes_;
  std::vector<std::int64_t> traffic_;  ///< for each rank, the queries that it sends and serves
  std::vector<Neighbor> heard_;
  std::vector<Reply> replies_;
  std::vector<Neighbor> list_;
};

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

void visit_nearest_lists(const DistributedTree& target, const RepeatedRows& repeated, const Tree& queries,
                         const Selection& selection, const NearestQuery& query, const ListVisitor& visit,
                         const std::function<void()>& pause) {
  NearestSearch search(target, repeated, queries, query, visit);
  search.search_own_rank(selection, pause);
  search.search_other_ranks(pause);
}

}  // namespace netprune
