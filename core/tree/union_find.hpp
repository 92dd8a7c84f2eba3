// Disjoint sets of one rank's items.
#pragma once

#include <algorithm>
#include <numeric>

#include "core/base/buffer.hpp"

namespace netprune {

/// The root of a set is its least item.
class UnionFind {
 public:
  explicit UnionFind(std::size_t items = 0) : parents_(items), sets_(static_cast<Index>(items)) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  [[nodiscard]] Index size() const { return static_cast<Index>(parents_.size()); }
  [[nodiscard]] Index sets() const { return sets_; }
  Index add() {
    ++sets_;
    parents_.push_back(size());
    return parents_.back();
  }
  Index find(Index item) {
    while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
    return item;
  }
  /// Returns the root of the union.
  Index join(Index a, Index b) {
    a = find(a);
    b = find(b);
    sets_ -= a != b ? 1 : 0;
    return parents_[std::max(a, b)] = std::min(a, b);
  }
  [[nodiscard]] bool is_root(Index item) const { return parents_[item] == item; }

 private:
  Buffer<Index> parents_;
  Index sets_;
};

}  // namespace netprune
