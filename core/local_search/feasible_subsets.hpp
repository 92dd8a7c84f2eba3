// Balls of one radius, each with enough locations of its own to meet a requirement.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/local_search/effort.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// A centre's subset lies in its ball and holds the centre. Subsets are disjoint, and other locations are
/// free.
class FeasibleSubsets {
 public:
  FeasibleSubsets(SearchEffort& effort, const Sketches& sketches, double radius2);

  /// Nearest first; empty if the location is no centre.
  [[nodiscard]] const std::vector<Index>& ball(Index center) const { return balls_[center]; }
  /// The centre in whose subset a location is, or no_index.
  [[nodiscard]] Index owner(Index location) const { return owner_[location]; }

  /// The length of the shortest prefix that is not empty and meets the requirement; 0 if there is none.
  std::size_t enough(std::span<const Index> locations);
  /// The new centre is alone in its subset, and has left any other.
  void open(Index center);
  void close(Index center);
  /// Puts a free location of its ball in a centre's subset.
  void enrol(Index center, Index location) { owner_[location] = center; }
  /// Whether the centre's subset could be made to meet the requirement. Others that meet it still do.
  bool fill(Index center);

 private:
  void widen_chain(std::size_t begin, std::size_t end);
  bool choose(Index place);

  SearchEffort& effort_;
  const Sketches& sketches_;
  std::unique_ptr<Tally> tally_;
  double radius2_;
  std::vector<std::vector<Index>> balls_;
  std::vector<Index> owner_;

  // The state of one fill().
  IndexPool chain_;           ///< centres that make way, breadth first from the one to be filled
  std::vector<Index> claim_;  ///< by location, the first place in the chain whose ball holds it
  std::vector<Index> claimed_;
  std::vector<Index> choice_;
  std::vector<std::uint64_t> contested_;
};

}  // namespace netprune
