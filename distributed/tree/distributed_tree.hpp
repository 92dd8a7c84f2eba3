// A set of distinct weighted locations, spread over the ranks.
#pragma once

#include <memory>

#include "core/tree/tree.hpp"
#include "distributed/comm/communicator.hpp"
#include "distributed/tree/top_tree.hpp"

namespace netprune {

class DistributedTree {
 public:
  /// Collective. No location is on two ranks.
  DistributedTree(const Communicator& comm, Tree tree)
      : comm_(comm), tree_(std::move(tree)), top_tree_(comm, tree_) {}

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const Space& space() const { return tree_.space(); }
  [[nodiscard]] const TreeContext& context() const { return tree_.context(); }
  /// This rank's share.
  [[nodiscard]] const Tree& tree() const { return tree_; }
  [[nodiscard]] const TopTree& top_tree() const { return top_tree_; }
  /// Over all ranks.
  [[nodiscard]] std::int64_t size() const { return top_tree_.locations(); }
  [[nodiscard]] Weight weight() const { return top_tree_.weight(); }

  /// Of the bounding box.
  [[nodiscard]] double diameter() const {
    const Box box{top_tree_.bounding_box().data(), top_tree_.bounding_box().data() + space().dim()};
    return space().distance(space().max_distance2(box, box));
  }

  /// Collective. See Tree::subset.
  [[nodiscard]] std::shared_ptr<const DistributedTree> subset(std::span<const Index> locations,
                                                              std::span<const Weight> weights = {}) const {
    return std::make_shared<DistributedTree>(comm_, tree_.subset(locations, weights));
  }

 private:
  const Communicator& comm_;
  Tree tree_;
  TopTree top_tree_;
};

/// A bounded number of locations, copied to every rank. Their order does not depend on the ranks.
class Replica {
 public:
  /// Collective.
  Replica(const Communicator& comm, const Tree& tree, std::span<const Index> locations);

  /// Without weights.
  [[nodiscard]] const Tree& tree() const { return tree_; }
  /// The location in tree() that one of the copied rows names.
  [[nodiscard]] Index place_of(Row row) const {
    NETPRUNE_ASSERT(std::ranges::binary_search(rows_, row));
    return places_[std::ranges::lower_bound(rows_, row) - rows_.begin()];
  }

 private:
  Tree tree_;
  std::vector<Row> rows_;  ///< ascending
  std::vector<Index> places_;
};

/// Collective. The least of the selected rows, and no_row if there is none.
Row least_row(const Communicator& comm, const Tree& tree, const Selection& selection);

/// The locations of this rank that a row names: one, or none.
std::vector<Index> locations_named(const Tree& tree, Row row);

/// Collective. The point at the location that `row` names.
Point point_named(const Communicator& comm, const Tree& tree, Row row);

}  // namespace netprune
