// Up to 64 neighbouring queries that walk a tree together.
#pragma once

#include "core/tree/tree.hpp"

namespace netprune {

struct Packet {
  Block points{};
  Lanes lanes = 0;
  Box box{};                        ///< holds all the lanes
  std::span<const Index> starts{};  ///< nodes of the target that hold everything within reach
  Index leaf = no_index;            ///< of the queries' tree, if they are one
  bool own = false;                 ///< that tree is the target
  std::array<double, max_lanes> distance2{};
  std::array<std::int64_t, max_lanes> value{};  ///< a row or a weight, as the walk says

  /// The largest `distance2` among some lanes.
  [[nodiscard]] double widest(Lanes among) const {
    double most = 0;
    for_each_lane(among, [&](Index lane) { most = std::max(most, distance2[lane]); });
    return most;
  }
  /// For a walk through all of another tree.
  void restart(const Tree& target) {
    static constexpr Index root = 0;
    starts = {&root, target.empty() ? 0U : 1U};
    own = false;
  }
};

/// Keeps, on the way down a tree of queries, the nodes of the target that are in reach of each node on that
/// way. Neighbouring packets then share the top of their walks.
class Frontier {
 public:
  Frontier(const Tree& target, double radius2);

  /// Goes down to a node of that many queries, inside the last one.
  std::span<const Index> push(Box box, Index queries);
  void pop();

 private:
  /// Appends what is in reach of the box among the last list, and opens nodes wider than `finest`.
  std::size_t sift(Box box, double finest, std::size_t longest);
  void pool_last_list();
  std::size_t sift_pool(Box box);

  const Tree& target_;
  double radius2_;
  std::vector<Index> nodes_;
  std::vector<std::size_t> ends_;  ///< in nodes_, of each level's list
  // A dozen leaves above the bottom, the list is opened to its leaves, and their boxes are pooled for the
  // kernels.
  std::size_t pool_level_ = 0;  ///< the size of ends_ at that list, or 0 above it
  std::vector<double> pool_;
};

namespace detail {

template <class Settles, class Visit>
class PacketWalk {
 public:
  PacketWalk(const Tree& queries, const Selection& selection, const Tree& target, double radius2,
             Settles& settles, Visit& visit)
      : queries_(queries),
        selection_(selection),
        target_(target),
        frontier_(target, radius2),
        settles_(settles),
        visit_(visit) {}

  /// The subtree of the queries has the nodes from `id` up to `after`.
  void walk(Index id, Index after) {
    for (next_ = std::max(next_, id); next_ < after && selection_[next_] == 0;) ++next_;
    if (next_ >= after) return;
    const std::span<const Index> starts = frontier_.push(queries_.box(id), queries_.node(id).size());
    if (!settles_(id, starts)) enter(id, after, starts);
    frontier_.pop();
  }

 private:
  void enter(Index id, Index after, std::span<const Index> starts) {
    const Node& node = queries_.node(id);
    if (!node.leaf()) {
      walk(id + 1, node.right);
      walk(node.right, after);
      return;
    }
    packet_.points = queries_.block(node.begin);
    packet_.lanes = selection_[id];
    packet_.box = queries_.box(id);
    packet_.starts = starts;
    packet_.leaf = id;
    packet_.own = &queries_ == &target_;
    visit_(packet_, node.begin);
  }

  const Tree& queries_;
  const Selection& selection_;
  const Tree& target_;
  Frontier frontier_;
  Settles& settles_;
  Visit& visit_;
  Index next_ = 0;  ///< no leaf before this one is still to come
  Packet packet_;
};

}  // namespace detail

/// Calls visit(packet, its first location) for each leaf with selected queries, in order, but skips each node
/// of the queries for which settles(node, starts) holds. The packet's `distance2` and `value` are the
/// visitor's to fill.
template <class Settles, class Visit>
void for_each_packet(const Tree& queries, const Selection& selection, const Tree& target, double radius2,
                     Settles&& settles, Visit&& visit) {
  detail::PacketWalk(queries, selection, target, radius2, settles, visit)
      .walk(0, static_cast<Index>(queries.nodes().size()));
}

inline bool settles_nothing(Index /*node*/, std::span<const Index> /*starts*/) { return false; }

}  // namespace netprune
