// Bringing centres to the locations that they serve. Centres stay with their owners, and are lent as a halo.
#pragma once

#include "core/tree/nearest_centers.hpp"
#include "core/tree/walks.hpp"
#include "distributed/steps/grouping.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

struct Center {
  Row row;
  Address owner;
};

/// A squared distance that holds all points which the triangle inequality puts within `radius`, however
/// their distances are rounded.
inline double safely_within(const Space& space, double radius) {
  return space.within(radius + space.rounding(radius));
}

/// The centres that lie within `radius2` of some location that a set, the `audience`, has on this rank.
class CenterHalo {
 public:
  /// Collective. The centres are selected from `home`.
  CenterHalo(const DistributedTree& audience, const Tree& home, const Selection& centers, double radius2);

  /// Not collective. For centres that every rank has already. centers() is empty.
  CenterHalo(Tree centers, double radius2) : radius2_(radius2), tree_(std::move(centers)) {}

  /// By ascending row.
  [[nodiscard]] const std::vector<Center>& centers() const { return centers_; }
  /// Its rows are places in centers(), which keeps their order for ties.
  [[nodiscard]] const Tree& tree() const { return tree_; }

  /// Calls visit(packet, first) for the selected queries, which are locations of the audience. The packet's
  /// lanes are those with no centre within `enough`. Each has the squared distance of its nearest centre, or
  /// one beyond reach.
  void visit_packets(const Tree& queries, const Selection& selection, double enough,
                     const std::function<void(const Packet&, Index)>& visit, bool identify = false) const {
    visit_nearest_centers(queries, selection, tree_, {.enough = enough, .radius2 = radius2_}, identify,
                          visit);
  }

  /// Calls visit(query, squared distance) for the selected queries that have no centre within `enough`, in
  /// order.
  template <class Visit>
  void visit_beyond(const Tree& queries, const Selection& selection, double enough, Visit&& visit) const {
    visit_packets(queries, selection, enough, [&](const Packet& packet, Index first) {
      for_each_lane(packet.lanes, [&](Index lane) { visit(first + lane, packet.distance2[lane]); });
    });
  }

  /// Calls visit(query, squared distance, place in centers()) for the selected queries with a centre within
  /// reach, in order.
  template <class Visit>
  void visit_assigned(const Tree& queries, const Selection& selection, Visit&& visit) const {
    const auto visit_lanes = [&](const Packet& packet, Index first) {
      for_each_lane(packet.lanes, [&](Index lane) {
        if (packet.distance2[lane] <= radius2_)
          visit(first + lane, packet.distance2[lane], static_cast<Index>(packet.value[lane]));
      });
    };
    visit_packets(queries, selection, -1, visit_lanes, true);
  }

  /// The selected queries with no centre within reach.
  [[nodiscard]] Selection uncovered(const Tree& queries, const Selection& selection) const;

 private:
  double radius2_;
  std::vector<Center> centers_;
  Tree tree_;
};

/// Collective. Groups the locations by their nearest centre, the least row among ties. One that has none
/// within `radius2` is in no group, and neither is one that a fixed centre serves as well: `fixed_gaps` are
/// the squared distances to those.
Grouping assign(const DistributedTree& global, const Tree& home, const Selection& centers, double radius2,
                std::span<const double> fixed_gaps = {});

}  // namespace netprune
