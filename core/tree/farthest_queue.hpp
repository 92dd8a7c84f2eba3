// Gonzalez's farthest-first traversal of one tree.
#pragma once

#include "core/tree/tree.hpp"

namespace netprune {

/// Each location has a gap: its squared distance to the nearest centre. Each node knows its widest, so a new
/// centre visits only the nodes that it can improve.
class FarthestQueue {
 public:
  FarthestQueue(const Tree& tree, std::vector<double> gaps);

  /// The location of the widest gap, and of the least row among ties.
  [[nodiscard]] Index top() const { return widest_.front().location; }
  [[nodiscard]] double top_gap() const { return widest_.front().gap; }
  /// Makes top() a centre.
  void pop();

 private:
  struct Widest {
    double gap;
    Index location;
  };

  void shrink_gaps(Index id, const double* center);
  void refresh(Index id);

  const Tree& tree_;
  std::vector<double> gaps_;
  std::vector<Widest> widest_;  ///< for each node
};

}  // namespace netprune
