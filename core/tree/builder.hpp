// From rows to the cell tree: keys, sort, merging of equal points, and nodes.
#pragma once

#include "core/tree/tree.hpp"

namespace netprune {

/// Embedded points, row after row. An empty column stands for its default.
struct RowBatch {
  std::span<const double> points{};
  Row first_row = 0;  ///< point i has first_row + i, unless `rows` are given
  std::span<const Row> rows{};
  std::span<const Weight> weights{};
  std::span<const std::uint8_t> skipped{};  ///< points marked here are left out
};

/// A row at a location that a lesser row names.
struct Repeat {
  Row row;
  Index location;
};

struct BuiltTree {
  Tree tree;
  Buffer<Repeat> repeats;  ///< by ascending location
};

/// The tree of two batches, which are read in place. `places`, if given, receives each point's location, and
/// then no repeats are listed.
/// Throws Error if there are more points than an Index can count.
BuiltTree build_tree(const TreeContext& context, const RowBatch& first, const RowBatch& second = {},
                     std::vector<Index>* places = nullptr);

}  // namespace netprune
