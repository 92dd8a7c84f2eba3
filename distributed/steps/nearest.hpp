// The one search for the nearest points of some queries, over all ranks.
#pragma once

#include "core/tree/walks.hpp"
#include "distributed/tree/location_values.hpp"

namespace netprune {

/// Points are ordered by squared distance, then by row. A row stands for `weight` of them.
struct Neighbor {
  double distance2;
  Row row;
  Weight weight;
};

/// Not collective. Sorts a list, and cuts it down to its first `wanted` points.
void keep_nearest(std::vector<Neighbor>& list, Weight wanted);

inline Weight weight_of(std::span<const Neighbor> list) {
  Weight weight = 0;
  for (const Neighbor& neighbor : list) weight += neighbor.weight;
  return weight;
}

struct NearestQuery {
  Weight wanted = 1;
  /// A list is shorter if fewer points lie within `radius2`. The rule's other parts need `wanted` to be 1.
  NearestRule rule{};

  // If several are wanted.
  const RepeatedRows* repeated = nullptr;  ///< the target's
  bool last_only = false;  ///< a full list may be cut to its last entry; a short one counts as none

  // If one is wanted.
  bool anonymous = false;  ///< its row is not needed, and does not travel; `rule.enough` needs this
  /// What to report in place of its row. The owner of the location is asked, and hears whether the query is
  /// another rank's.
  std::function<Row(Index location, bool foreign)> label{};

  /// Called on all ranks together, so that answers need not pile up: `pauses` times, at even steps, while
  /// each rank searches its own tree, and then after each batch of forwarded queries.
  std::function<void()> pause{};
  std::size_t pauses = 0;
};

using ListVisitor = std::function<void(Index query, std::span<const Neighbor> nearest_first)>;

/// Collective. Visits, in no order, each selected query that has a point within the rule's radius but none
/// near enough. Returns those that have none within it. If one is wanted at any distance, a query that
/// finds none is visited with infinity.
Selection search_nearest(const DistributedTree& target, const Tree& queries, const Selection& selection,
                         const NearestQuery& query, const ListVisitor& visit);

/// The same for visit(query, squared distance to the nearest).
template <class Visit>
Selection visit_nearest(const DistributedTree& target, const Tree& queries, const Selection& selection,
                        const NearestRule& rule, Visit&& visit) {
  return search_nearest(
      target, queries, selection, {.rule = rule, .anonymous = true},
      [&](Index query, std::span<const Neighbor> nearest) { visit(query, nearest[0].distance2); });
}

/// Collective. The selected queries that have no location within `radius2`.
inline Selection with_none_within(const DistributedTree& target, const Tree& queries,
                                  const Selection& selection, double radius2, bool skip_zero) {
  return search_nearest(target, queries, selection,
                        {.rule = {radius2, radius2, skip_zero}, .anonymous = true}, {});
}

}  // namespace netprune
