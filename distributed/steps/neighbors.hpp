// What lies near each of some query points, wherever it is held. All steps are collective.
#pragma once

#include "distributed/steps/nearest.hpp"
#include "distributed/tree/family.hpp"

namespace netprune {

/// How far queries look: each as far as its entry of `each`, or all as far as `widest` if there are none.
struct QueryRadii {
  double widest;
  std::span<const double> each{};

  void apply(Packet& packet, Index first) const {
    packet.distance2.fill(widest);
    if (!each.empty())
      for_each_lane(packet.lanes, [&](Index lane) { packet.distance2[lane] = each[first + lane]; });
  }
};

/// Tests closed balls against a requirement.
class BallTester {
 public:
  /// Not collective.
  BallTester(const DistributedTree& target, Family family);

  [[nodiscard]] const DistributedTree& target() const { return target_; }
  [[nodiscard]] const Family& family() const { return family_; }
  /// The selected queries whose balls meet the requirement.
  [[nodiscard]] Selection meeting(const Tree& queries, const Selection& selection, QueryRadii radius2) const;

 private:
  [[nodiscard]] Selection weighing_enough(const Tree& queries, Selection selection, QueryRadii radius2) const;
  [[nodiscard]] Selection tallying_enough(const Tree& queries, Selection selection, QueryRadii radius2) const;

  const DistributedTree& target_;
  Family family_;
  std::optional<TreeSketches> sketches_;
};

/// For each query, the weight within `radius2`.
std::vector<Weight> ball_weights(const DistributedTree& target, const Tree& queries, double radius2);

/// Ordered pairs of a query and a location within `radius2`, by weight. Counting may end at
/// `enough`.
Count count_pairs(const DistributedTree& target, const Tree& queries, double radius2, Count enough);

/// Hears of a pair on the rank of its location, with label(query) for the query.
using RemotePairVisitor = std::function<void(std::int64_t label, Index location, double distance2)>;
/// Visits the ordered pairs whose squared distances lie in (above, radius2].
void for_each_pair(const DistributedTree& target, const Tree& queries, double above, double radius2,
                   const std::function<std::int64_t(Index)>& label, const RemotePairVisitor& visit);

/// The least row whose squared distance to the point is exactly that.
Row least_row_at(const DistributedTree& target, const Point& point, double distance2);

}  // namespace netprune
