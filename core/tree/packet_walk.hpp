// The one way of a packet through a tree, which all the walks take.
#pragma once

#include "core/tree/packet.hpp"

namespace netprune {

/// Each lane goes as far as its `distance2` reaches, and sees no location twice. enter(node, lanes) returns
/// the lanes that go on, and scan(candidates, lanes) ends their way.
template <class Enter, class Scan>
class PacketWalk {
 public:
  PacketWalk(const Tree& target, Packet& packet, Enter enter, Scan scan)
      : target_(target),
        packet_(packet),
        vicinity_(packet.vicinity != nullptr && &packet.vicinity->target() == &target ? packet.vicinity
                                                                                      : nullptr),
        enter_(enter),
        scan_(scan) {}

  /// The candidates are whole leaves.
  void run() {
    if (!visit_own_place()) return;
    if (vicinity_ == nullptr) return visit_if_near(0);
    target_.gathers().hull(target_.space(), packet_, hull_);
    for (const Index id : vicinity_->nodes_in(hull_, packet_)) visit_if_near(id);
  }

  /// The candidates may also be gathered from several leaves, which are then not entered. Without that,
  /// isolated and nn-distance take up to a fifth more instructions on uniform points.
  void run_gathering() {
    if (!can_gather()) return run();
    if (has_short_reach()) {
      if (packet_.home == &target_) done_[0] = packet_.leaf;
      return gather(packet_.home == &target_ ? target_.candidates(target_.node(packet_.leaf)) : Candidates());
    }
    if (visit_own_place()) gather({});
  }

 private:
  [[nodiscard]] bool can_gather() const {
    constexpr int lanes_worth_gathering = 5;  // For fewer, the copy costs more than one sweep spares.
    return vicinity_ != nullptr && !target_.empty() && target_.dim() <= Candidates::most_gathered_dim &&
           lane_count(packet_.lanes) >= lanes_worth_gathering;
  }

  /// Whether the reach is under a quarter of the box's mean side in 3-D. Then few candidates lie outside the
  /// packet's box, and one sweep for all is quicker than two.
  [[nodiscard]] bool has_short_reach() const {
    double sides = 0;
    for (std::size_t a = 0; a < target_.dim(); ++a) sides += packet_.box.high[a] - packet_.box.low[a];
    return packet_.distance2[first_lane(packet_.lanes)] < sides * sides / 150;
  }

  /// The leaves at the packet's own place come first, because they settle most lanes or shorten their reach.
  /// Returns whether any lane is left.
  bool visit_own_place() {
    if (target_.empty() || packet_.lanes == 0) return false;
    target_.count_work(lane_count(packet_.lanes));
    std::span<const Index> nodes(&packet_.leaf, packet_.home == &target_ ? 1 : 0);
    if (nodes.empty() && vicinity_ != nullptr) {
      std::copy_n(packet_.box.high, target_.dim(),
                  std::copy_n(packet_.box.low, target_.dim(), hull_.faces.begin()));
      std::fill_n(hull_.passing.begin(), 2 * target_.dim(), 0);
      nodes = vicinity_->nodes_in(hull_, packet_);
    }
    for (std::size_t i = 0; i < nodes.size() && nodes.size() <= done_.size(); ++i) {
      if (!target_.node(nodes[i]).leaf()) continue;
      visit(nodes[i], packet_.lanes);
      done_[i] = nodes[i];
    }
    return packet_.lanes != 0;
  }

  void gather(Candidates own_leaf) {
    const GatherKernels& kernels = target_.gathers();
    kernels.hull(target_.space(), packet_, hull_);
    std::array<Chunk, Vicinity::most_nodes * chunks_in_a_leaf> chunks;
    Chunk* end = chunks.data();
    const bool enough_lanes = can_gather();
    for (const Index id : vicinity_->nodes_in(hull_, packet_)) {
      if (!enough_lanes || !target_.node(id).leaf())
        visit_if_near(id);
      else if (!is_done(id))
        end = cut_into_chunks(target_.node(id), end);
    }
    Gathered gathered;
    for (std::span<const Chunk> rest(chunks.data(), end);
         (own_leaf.count > 0 || !rest.empty()) && packet_.lanes != 0; own_leaf = {}) {
      if (rest.data() != chunks.data()) kernels.hull(target_.space(), packet_, hull_);
      const Candidates candidates =
          kernels.gather(target_.space(), own_leaf, target_.block(0), rest, hull_, gathered);
      target_.count_work(lane_count(packet_.lanes) * (1 + candidates.count / 32));
      if (candidates.count > 0) scan_(candidates, packet_.lanes);
    }
  }

  static constexpr Index chunks_in_a_leaf = max_lanes / Chunk::most + 1;
  /// It writes the most that a leaf can have, which takes no branch, and returns the end of the real ones.
  static Chunk* cut_into_chunks(Node leaf, Chunk* out) {
    const Index skipped = leaf.begin % Chunk::most;
    const Index first = leaf.begin - skipped;
    *out = {first, static_cast<Index>(leaf.lanes() << skipped)};
    for (Index i = 1; i < chunks_in_a_leaf; ++i)
      out[i] = {first + i * Chunk::most,
                static_cast<Index>(leaf.lanes() >> 1 >> (i * Chunk::most - skipped - 1))};
    return out + (skipped + leaf.size() + Chunk::most - 1) / Chunk::most;
  }

  [[nodiscard]] bool is_done(Index id) const { return id == done_[0] || id == done_[1]; }
  [[nodiscard]] bool lies_above_done(const Node& node) const {
    return std::ranges::any_of(
        done_, [&](Index id) { return id != no_index && target_.node(id).begin - node.begin < node.size(); });
  }

  void visit_if_near(Index id) {
    if (is_done(id)) return;
    visit(id, target_.kernels().touch(target_.space(), packet_.points, packet_.lanes, target_.box(id),
                                      packet_.distance2.data()));
  }

  /// Takes the unsettled among some lanes down from a node, nearer child first.
  void visit(Index id, Lanes lanes) {
    while ((lanes &= packet_.lanes) != 0 && !is_done(id)) {
      const Node& node = target_.node(id);
      if (!lies_above_done(node) && (lanes = enter_(id, lanes)) == 0) return;
      target_.count_work(lane_count(lanes));
      if (node.leaf()) return scan_(target_.candidates(node), lanes);
      const Fork fork = target_.kernels().fork(target_.space(), packet_.points, lanes, target_.box(id + 1),
                                               target_.box(node.right), packet_.distance2.data());
      const Lanes sooner = fork.right_first ? fork.right : fork.left;
      if (sooner != 0) visit(fork.right_first ? node.right : id + 1, sooner);
      id = fork.right_first ? id + 1 : node.right;
      lanes = fork.right_first ? fork.left : fork.right;
    }
  }

  const Tree& target_;
  Packet& packet_;
  Vicinity* vicinity_;
  Enter enter_;
  Scan scan_;
  std::array<Index, 2> done_{no_index, no_index};  ///< the leaves at the packet's own place
  Hull hull_;
};

}  // namespace netprune
