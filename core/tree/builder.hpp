// From rows to the nodes of a cell tree: keys, sort, and the merging of equal points.
#pragma once

#include <cstring>

#include "core/tree/tree.hpp"

namespace netprune {

/// Embedded points with their rows and weights, viewed in place.
struct RowView {
  /// Integers of 8 bytes that lie `stride` words apart, or no column at all.
  struct Column {
    const void* first = nullptr;
    std::size_t stride = 1;

    [[nodiscard]] std::int64_t at(std::size_t index, std::int64_t otherwise) const {
      if (first != nullptr) std::memcpy(&otherwise, static_cast<const char*>(first) + 8 * stride * index, 8);
      return otherwise;
    }
  };

  const double* points;
  std::size_t stride;
  std::size_t count;
  Column rows{};     ///< by default a point's index
  Column weights{};  ///< by default 1
};

/// A row at a location that a lesser row names.
struct Repeat {
  Row row;
  Index location;
};

/// Appends locations and nodes to a tree whose arrays have been allocated.
class TreeBuilder {
 public:
  /// `repeats`, if given, receives the rows that were merged, by ascending location. `places`, if given, has
  /// room for the location of each point of the one view that is added.
  TreeBuilder(Tree& tree, Buffer<Repeat>* repeats, Index* places)
      : tree_(tree), repeats_(repeats), places_(places) {}

  /// See ::make_tree().
  static Tree make(const TreeContext& context, const RowView& rows, Index* places);

  [[nodiscard]] Index locations() const { return made_; }
  /// Appends the subtree of some points. It is quickest if they fit the cache.
  void add_subtree(const RowView& rows);
  /// Appends a node whose children are the subtrees that the two calls append.
  template <class Left, class Right>
  void add_node(Left&& left, Right&& right) {
    const Index id = tree_.open_node(made_);
    left();
    const auto right_id = static_cast<Index>(tree_.nodes_.size());
    right();
    tree_.close_node(id, right_id, made_);
  }

 private:
  [[nodiscard]] std::uint64_t cell(std::size_t position) const;
  [[nodiscard]] std::size_t split(std::size_t begin, std::size_t end, int depth) const;
  template <class Dim>
  void add_sorted(Dim dim, std::size_t begin, std::size_t end, int depth);
  void add_leaves(Index begin, Index end);
  bool sort_finer(std::size_t begin, std::size_t end, int depth);
  [[nodiscard]] bool spans_many_scales(std::span<const std::uint64_t> keys) const;
  template <class Dim>
  bool add_distinct_locations(Dim dim, std::size_t begin, std::size_t end);
  void add_locations(std::size_t begin, std::size_t end);
  [[nodiscard]] bool holds(Index location, const double* point) const;
  void merge(Index location, Row row, Weight weight);

  Tree& tree_;
  Buffer<Repeat>* repeats_;
  Index* places_;
  Index made_ = 0;
  RowView rows_{};
  Buffer<std::uint64_t> keys_;  ///< a position on the curve, above an index into rows_
  Buffer<std::uint64_t> spare_;
  Buffer<std::uint32_t> cells_;  ///< new positions, on their way into keys_
};

}  // namespace netprune
