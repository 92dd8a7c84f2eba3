#include "distributed/steps/net.hpp"

#include "core/base/hash.hpp"
#include "distributed/steps/centers.hpp"
#include "distributed/steps/query_forwarder.hpp"

namespace netprune {
namespace {

/// The first of each 2^this candidates are netted before the rest are looked at, and cover most of them. More
/// bits leave more to the rounds, and fewer take more passes.
constexpr int prefix_bits = 4;

class NetBuilder {
 public:
  NetBuilder(const DistributedTree& global, const Tree& tree, double radius2, std::uint64_t seed,
             std::optional<std::int64_t> most)
      : global_(global), tree_(tree), radius2_(radius2), seed_(seed), most_(most) {}

  /// The candidates' draws have at least `zeros` leading zero bits.
  [[nodiscard]] Selection net(Selection candidates, int zeros) const {
    Selection kept = tree_.none();
    zeros += prefix_bits;
    if (zeros < 64 && global_.comm().sum(count_of(candidates)) > global_.comm().tuning().sample_points) {
      const Selection prefix =
          tree_.where(candidates, [&](Index i) { return draw(seed_, tree_.row(i)) >> (64 - zeros) == 0; });
      kept = net(prefix, zeros);
      if (most_ && global_.comm().sum(count_of(kept)) > *most_) return kept;
      subtract(candidates, prefix);
      candidates = CenterHalo(global_, tree_, kept, radius2_).uncovered(tree_, candidates);
    }
    unite(kept, by_rounds(tree_.list(candidates)));
    return kept;
  }

 private:
  /// A candidate with no earlier one in reach is kept whatever becomes of the others, so all such go at once.
  [[nodiscard]] Selection by_rounds(std::vector<Index> open) const {
    Selector kept(tree_);
    while (global_.comm().any(!open.empty())) {
      const Tree part = tree_.subset(open);
      const Selection winners = local_winners(part);
      part.for_each(winners, [&](Index i) { kept.add(open[i]); });
      Selection rest = part.all();
      subtract(rest, winners);

      std::vector<Index> still_open;
      CenterHalo(global_, part, winners, radius2_).visit_beyond(part, rest, radius2_, [&](Index i, double) {
        still_open.push_back(open[i]);
      });
      open = std::move(still_open);
    }
    return kept.take();
  }

  [[nodiscard]] Selection local_winners(const Tree& part) const {
    Buffer<std::int64_t> order(part.size());
    // The least draw gets the highest priority.
    for (Index i = 0; i < part.size(); ++i)
      order[i] =
          std::bit_cast<std::int64_t>(draw(seed_, part.row(i)) ^ std::numeric_limits<std::int64_t>::max());
    return local_peaks(global_, part, std::move(order), radius2_);
  }

  const DistributedTree& global_;
  const Tree& tree_;
  double radius2_;
  std::uint64_t seed_;
  std::optional<std::int64_t> most_;
};

}  // namespace

Selection local_peaks(const DistributedTree& global, const Tree& part, Buffer<std::int64_t> of_locations,
                      double radius2) {
  const Priorities priorities(part, std::move(of_locations));
  Selector winners(part);
  const auto finish = [&](Packet& packet, Index first, const Replies& replies) {
    replies.read(
        [&](Index lane, InArchive& beaten) { packet.lanes &= ~(Lanes{read_next<bool>(beaten)} << lane); });
    for_each_lane(packet.lanes, [&](Index lane) { winners.add(first + lane); });
  };
  QueryForwarder forwarder(global, part);
  for_each_packet(part, part.all(), part, settles_nothing, [&](Packet& packet, Index first) {
    for_each_lane(packet.lanes, [&](Index lane) { packet.value[lane] = priorities.locations[first + lane]; });
    packet.distance2.fill(radius2);
    find_superior(part, priorities, radius2, packet);
    forwarder.hold(packet);
    finish(packet, first, {});
  });
  const auto serve = [&](Packet& packet, OutArchive& replies) {
    const Lanes asked = packet.lanes;
    find_superior(part, priorities, radius2, packet);
    for_each_lane(asked, [&](Index lane) { replies << ((packet.lanes & lane_bit(lane)) == 0); });
  };
  forwarder.send(serve, finish);
  return winners.take();
}

Selection greedy_net(const DistributedTree& global, const Tree& tree, const Selection& candidates,
                     double radius2, std::uint64_t seed, std::optional<std::int64_t> most) {
  if (radius2 <= 0) return candidates;  // Locations are distinct.
  return NetBuilder(global, tree, radius2, seed, most).net(candidates, 0);
}

}  // namespace netprune
