// What the local searches share: a budget of work, and the questions that they pay for out of it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/hash.hpp"
#include "core/tree/tree.hpp"

namespace netprune {

/// Every price depends on the locations alone. The real cost of a range query depends on the tree's nodes,
/// so it is estimated from the size of the answer. The numbers passed to spend() are rough costs in steps: a
/// wrong one changes how long a budget lasts, and never whether a result is valid.
class SearchEffort {
 public:
  SearchEffort(const Tree& points, std::int64_t work, std::uint64_t seed)
      : points_(points), left_(work), seed_(seed) {}

  [[nodiscard]] const Tree& points() const { return points_; }
  [[nodiscard]] std::int64_t left() const { return left_; }
  [[nodiscard]] bool exhausted() const { return left_ <= 0; }
  void spend(std::size_t steps) { left_ -= static_cast<std::int64_t>(steps); }

  /// In [0, count), for a count below 2^32.
  Index random(std::size_t count) { return static_cast<Index>((draw(seed_, draws_++) >> 32) * count >> 32); }

  double distance2(Index a, Index b) {
    Point p;
    Point q;
    points_.copy_point(a, p.data());
    points_.copy_point(b, q.data());
    spend(2 * points_.dim());
    points_.count_work(1);
    return points_.space().distance2(p.data(), q.data());
  }

  /// Calls visit(location, squared distance), in ascending order, for those of `among` within `radius2` of
  /// `center`.
  template <class Visit>
  void for_each_within(const Tree& among, Index center, double radius2, Visit&& visit) {
    Point point;
    points_.copy_point(center, point.data());
    std::size_t found = 0;
    among.for_each_within(point.data(), radius2, [&](Index location, double distance2) {
      ++found;
      visit(location, distance2);
    });
    // The share of the locations looked at that are hits halves with each further axis.
    const std::size_t dim = points_.dim();
    const std::size_t looked_at = ((found + 96) << std::min<std::size_t>(dim, 24)) / 4;
    spend(3 * found + std::min<std::size_t>(looked_at, among.size()) * dim / 2 + 100);
  }

  /// The locations within `radius2` of `center`, ascending. The next call overwrites them.
  const std::vector<Index>& ball(Index center, double radius2) {
    ball_.clear();
    for_each_within(points_, center, radius2, [&](Index location, double) { ball_.push_back(location); });
    return ball_;
  }

 private:
  const Tree& points_;
  std::int64_t left_;
  std::uint64_t seed_;
  std::uint64_t draws_ = 0;
  std::vector<Index> ball_;
};

/// A set of numbers below a limit, with insertion, removal and random choice in constant time. A number
/// leaves with the weight that it came with.
class IndexPool {
 public:
  explicit IndexPool(std::size_t limit) : place_(limit, no_index) {}

  [[nodiscard]] bool empty() const { return items_.empty(); }
  [[nodiscard]] std::span<const Index> items() const { return items_; }
  [[nodiscard]] Index any(SearchEffort& effort) const { return items_[effort.random(items_.size())]; }

  [[nodiscard]] Weight weight() const { return weight_; }

  void insert(Index item, Weight weight = 0) {
    if (place_[item] != no_index) return;
    weight_ += weight;
    place_[item] = static_cast<Index>(items_.size());
    items_.push_back(item);
  }
  void erase(Index item, Weight weight = 0) {
    if (place_[item] == no_index) return;
    weight_ -= weight;
    place_[items_.back()] = place_[item];
    items_[place_[item]] = items_.back();
    items_.pop_back();
    place_[item] = no_index;
  }
  void clear() {
    for (const Index item : items_) place_[item] = no_index;
    items_.clear();
    weight_ = 0;
  }

 private:
  std::vector<Index> items_;
  std::vector<Index> place_;
  Weight weight_ = 0;
};

}  // namespace netprune
