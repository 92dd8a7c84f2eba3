// Between a packing of a few locations and one that outliers cannot empty. All calls are collective.
#pragma once

#include "distributed/finish/packing/entries.hpp"
#include "distributed/steps/clients.hpp"

namespace netprune {

/// The clients, each in the cell of the nearest of some locations of a pool. Vectors have an entry for each
/// location that the pool has on this rank.
class Cells {
 public:
  /// The centres of `covering` are in the pool, and cover all clients.
  Cells(const Clients& clients, const Tree& pool, const Covering& covering);

  /// The weight of each one's cell, or 0 if it has none.
  [[nodiscard]] const std::vector<Weight>& masses() const { return masses_; }

  /// Shares out each cell's weight among a sample of the locations that have no fixed centre within
  /// `radius2`. None gets more than `cap` times its own weight.
  [[nodiscard]] WeightedLocations spread(const std::vector<double>& weights, double cap, double radius2,
                                         std::uint64_t seed) const;

 private:
  /// Adds up a weight from each piece at its cell's owner, and then returns answer(cell) for each piece.
  template <class Answer>
  auto tally(const std::vector<Weight>& parts, std::vector<Weight>& sums, Answer&& answer) const;

  const Clients& clients_;
  Grouping grouping_;
  std::vector<Weight> masses_;
};

}  // namespace netprune
