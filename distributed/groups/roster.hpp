// The groups as the homes of their centres know them.
#pragma once

#include "distributed/steps/grouping.hpp"
#include "distributed/tree/placement.hpp"

namespace netprune {

class Roster {
 public:
  /// Collective. Leaves out the groups that weigh less than `min_size`.
  Roster(const Placement& set, const Grouping& grouping, Weight min_size);

  /// For each of this rank's pieces; 0 if its group is known to be left out.
  [[nodiscard]] const Buffer<Weight>& piece_weights() const { return piece_weights_; }
  /// The place in `centers` of one of this rank's rows, or -1.
  [[nodiscard]] std::int64_t place_of(Row row) const { return places_[row - first_row_]; }

  std::vector<Row> centers;  ///< those among this rank's rows, ascending
  std::vector<Weight> sizes;

 private:
  Row first_row_;
  Buffer<Weight> piece_weights_;
  Buffer<std::int64_t> places_;
};

}  // namespace netprune
