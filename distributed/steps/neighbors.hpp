// What lies near each of some query points, wherever it is held. All steps are collective.
#pragma once

#include "core/tree/walks.hpp"
#include "distributed/tree/distributed_tree.hpp"
#include "distributed/tree/family.hpp"

namespace netprune {

using NearestVisitor = std::function<void(Index query, double square)>;

/// Visits, in no order, each selected query whose nearest location is within reach but not near enough, by
/// the rule. Returns those that have none within reach.
Selection visit_nearest(const Cloud& target, const Tree& queries, const Selection& selection,
                        const NearestRule& rule, const NearestVisitor& visit);

/// The selected queries that have no location within the square `reach`.
Selection with_none_within(const Cloud& target, const Tree& queries, const Selection& selection, double reach,
                           bool skip_zero);

/// How far queries look: each as far as its entry of `each`, or all as far as `widest` if there are none.
struct Reach {
  double widest;
  std::span<const double> each{};

  void apply(Packet& packet, Index first) const {
    packet.square.fill(widest);
    if (!each.empty())
      for_each_lane(packet.lanes, [&](Index lane) { packet.square[lane] = each[first + lane]; });
  }
};

/// Tests closed balls against a requirement.
class BallTester {
 public:
  /// Not collective.
  BallTester(const Cloud& target, Family family);

  [[nodiscard]] const Cloud& target() const { return target_; }
  [[nodiscard]] const Family& family() const { return family_; }
  /// The selected queries whose balls meet the requirement.
  [[nodiscard]] Selection meeting(const Tree& queries, const Selection& selection, Reach reach) const;

 private:
  [[nodiscard]] Selection weighing_enough(const Tree& queries, Selection selection, Reach reach) const;
  [[nodiscard]] Selection tallying_enough(const Tree& queries, Selection selection, Reach reach) const;

  const Cloud& target_;
  Family family_;
  std::optional<TreeSketches> sketches_;
};

/// Ordered pairs of a query and a location within the square `reach`, by weight. Counting may end at
/// `enough`.
Count count_pairs(const Cloud& target, const Tree& queries, double reach, Count enough);

/// Hears of a pair on the rank of its location, with label(query) for the query.
using RemotePairVisitor = std::function<void(std::int64_t label, Index location, double square)>;
/// Visits the ordered pairs whose squares lie in (above, reach].
void for_each_pair(const Cloud& target, const Tree& queries, double above, double reach,
                   const std::function<std::int64_t(Index)>& label, const RemotePairVisitor& visit);

/// The least row whose square to the point is exactly that.
Row least_row_at(const Cloud& target, const Point& point, double square);

}  // namespace netprune
