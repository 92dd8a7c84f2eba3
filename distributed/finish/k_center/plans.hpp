// Whole plans of centres. All calls are collective, and `polish` is a number of rounds as in polish.hpp.
#pragma once

#include "distributed/steps/clients.hpp"
#include "distributed/tree/workspace.hpp"

namespace netprune {

struct Plan {
  Covering covering{};
  std::vector<Round> rounds{};
  /// Without outliers, and unless the radius is 0: the centres before polishing, and the row that is farthest
  /// from them, at the gap `apart2`. No two of those, and none and a fixed centre, are nearer.
  Selection unpolished{};
  Row farthest = 0;
  double apart2 = 0;

  /// Not collective. The locations of all those k + 1 rows.
  [[nodiscard]] Selection certificate(const Tree& tree) const {
    if (apart2 == 0) return tree.none();
    Selection all = tree.select(locations_named(tree, farthest));
    unite(all, unpolished);
    return all;
  }
};

/// k centres, or all locations that can be one. It is never worse than the plan without outliers, nor is that
/// worse than the one without fixed centres.
Plan plan_k_centers(const Workspace& workspace, const Clients& clients, std::int64_t k, Weight outliers,
                    std::optional<int> polish);

/// Few centres that cover within `radius2`, and never more than without fixed centres.
Covering plan_cover(const Clients& clients, double radius2, std::int64_t necessary, std::optional<int> polish,
                    std::uint64_t seed);

/// Up to k centres that serve all but the outliers, roughly but at the right scale.
Covering seed_among_outliers(const Clients& clients, std::int64_t k, Weight outliers,
                             std::optional<int> polish, std::uint64_t seed);

}  // namespace netprune
