// Covering all locations with k balls of one radius, by swapping one centre at a time.
#pragma once

#include <cstdint>
#include <vector>

#include "core/local_search/effort.hpp"

namespace netprune {

/// A step covers an uncovered location by the swap that leaves the least weight uncovered. What stays
/// uncovered gains weight, which drives the search out of local optima.
///
/// Swaps look only at the `demands`: locations that a check of the whole set once found uncovered. A few of
/// them pin each ball down, so a step is cheap however many locations a ball holds.
class SwapCover {
 public:
  SwapCover(SearchEffort& effort, std::vector<Index> centers);

  /// Whether the centres came to cover all locations within `radius2`, in at most `steps` swaps and
  /// before the work left fell to `reserve`. The reach never grows from one call to the next.
  bool cover(double radius2, std::int64_t steps, std::int64_t reserve);
  /// Distinct. A centre's place in this list is its `slot`.
  [[nodiscard]] const std::vector<Index>& centers() const { return centers_; }

 private:
  struct Demand {
    std::int64_t weight = 1;
    Index covers = 0;
    Index slots = 0;  ///< the exclusive or of those that cover it, which names a lone one
  };
  struct Swap {
    Index slot = no_index;
    Index location = no_index;
    std::int64_t profit = std::numeric_limits<std::int64_t>::min();
  };

  void shrink(double radius2);
  void check_moved_centers();
  bool add_demands();
  void add_demand(Index location);

  void step();
  void find_spare();
  void consider(Index location, Swap& best);
  void place(Index slot);
  void lift(Index slot);
  [[nodiscard]] bool rested(Index location) const { return rests_until_[location] <= now_; }

  SearchEffort& effort_;
  double radius2_ = infinity;
  std::int64_t now_ = 0;

  // By slot.
  std::vector<Index> centers_;
  std::vector<Index> checked_;        ///< the centres at the last check of the whole set
  std::vector<std::int64_t> loss_;    ///< the weight of the demands that it alone covers
  std::vector<std::int64_t> relief_;  ///< the part of the loss that a candidate would take over
  IndexPool moved_;
  std::vector<Index> relieved_;
  Index spare_ = 0;  ///< one of little loss
  Index cursor_ = 0;

  // By location.
  std::vector<Index> checked_covers_;
  IndexPool missed_;                        ///< those with no checked cover
  std::vector<std::int64_t> rests_until_;   ///< a swap is not undone at once
  std::vector<std::vector<Index>> served_;  ///< the demands within reach

  // By demand.
  std::vector<Demand> demands_;
  std::vector<Index> sites_;
  std::vector<std::vector<Index>> servers_;  ///< the locations within reach
  IndexPool uncovered_;
  std::size_t links_ = 0;  ///< the length of all lists of servers
};

}  // namespace netprune
