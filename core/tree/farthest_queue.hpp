// Gonzalez's farthest-first traversal of one tree.
#pragma once

#include "core/tree/tree.hpp"

namespace netprune {

/// The lesser of two is picked first.
struct Farness {
  double gap;
  Row row;

  friend bool operator<(const Farness& a, const Farness& b) {
    return a.gap != b.gap ? a.gap > b.gap : a.row < b.row;
  }
};

/// Each location has a gap: its squared distance to the nearest centre. Each node knows its widest, so a new
/// centre visits only the nodes that it can improve.
class FarthestQueue {
 public:
  /// Without `gaps`, they are infinite.
  FarthestQueue(const Tree& tree, std::span<const double> gaps);

  /// The location of the widest gap, and of the least row among ties.
  [[nodiscard]] Index top() const { return widest_.front().location; }
  [[nodiscard]] Farness farness(Index location) const { return {gaps_[location], tree_.row(location)}; }
  /// That many from top() on, in order, or all whose gaps are above 0.
  [[nodiscard]] std::vector<Index> widest(std::size_t count) const;

  void add_center(const double* point) {
    if (!tree_.empty()) shrink_gaps(0, point);
  }

 private:
  struct Widest : Farness {
    Index location;
  };

  void shrink_gaps(Index id, const double* center);
  void refresh(Index id);
  [[nodiscard]] Widest widest_of(const Node& leaf, Lanes lanes) const;

  const Tree& tree_;
  Buffer<double> gaps_;
  Buffer<Widest> widest_;  ///< for each node
};

}  // namespace netprune
