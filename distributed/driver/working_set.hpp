// The points that the loop has left, and its two ways to shrink them. All calls are collective.
#pragma once

#include "distributed/tree/distributed_tree.hpp"
#include "distributed/tree/family.hpp"

namespace netprune {

class WorkingSet {
 public:
  /// `second` may be null. `family` belongs to the first set.
  WorkingSet(std::shared_ptr<const DistributedTree> first, std::shared_ptr<const DistributedTree> second,
             std::optional<Family> family = {})
      : first_(std::move(first)), second_(std::move(second)), family_(std::move(family)) {}

  [[nodiscard]] const DistributedTree& first() const { return *first_; }
  [[nodiscard]] const std::shared_ptr<const DistributedTree>& shared_first() const { return first_; }
  [[nodiscard]] const std::shared_ptr<const DistributedTree>& shared_second() const { return second_; }
  [[nodiscard]] bool two_sets() const { return second_ != nullptr; }
  /// The first, if there is no other.
  [[nodiscard]] const DistributedTree& last() const { return second_ ? *second_ : *first_; }
  [[nodiscard]] const Family& family() const { return family_.value(); }
  /// Not collective. A location of both sets counts twice.
  [[nodiscard]] std::int64_t size() const { return first_->size() + (second_ ? second_->size() : 0); }
  /// The locations of both sets together, which are merged on the first call.
  [[nodiscard]] const DistributedTree& all() const;

  /// Some locations of the first set, in ascending order, with their part of the family.
  [[nodiscard]] WorkingSet subset(const std::vector<Index>& kept) const;
  /// Without the locations that have no other at less than `radius`.
  [[nodiscard]] WorkingSet pruned(double radius) const;
  /// With each location moved to the nearest point of a net at `radius`. `move` gets the longest such
  /// distance.
  [[nodiscard]] WorkingSet netted(double radius, std::uint64_t seed, double& move) const;

 private:
  std::shared_ptr<const DistributedTree> first_;
  std::shared_ptr<const DistributedTree> second_;
  std::optional<Family> family_;
  mutable std::shared_ptr<const DistributedTree> both_;
};

}  // namespace netprune
