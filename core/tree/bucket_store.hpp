// Sorting rows as they come, in one scatter and with no second copy of them.
#pragma once

#include "core/tree/builder.hpp"
#include "core/tree/router.hpp"

namespace netprune {

struct BuiltTree {
  Tree tree;
  Buffer<Repeat> repeats;  ///< by ascending location
};

/// A record is a point's embedded coordinates, the bits of its row, and perhaps those of its weight.
///
/// Records go to the buckets of a router, which are small enough to be sorted inside the cache. A bucket is a
/// list of blocks, and the blocks lie in slots of the very arrays that the tree will have. Slots are taken
/// from the front, so memory grows as records come. The tree is then written over them from the front, bucket
/// by bucket, and a block that is in the way moves to a slot that a finished bucket has left.
class BucketStore {
 public:
  /// The buckets are consecutive parts of the router, along the curve. More than `expected` records cost a
  /// copy.
  BucketStore(const TreeContext& context, const Router& router, Index first_part, Index buckets,
              bool weighted, std::size_t expected);

  /// The words of a record.
  [[nodiscard]] std::size_t width() const { return width_; }
  void add(const double* records, std::span<const Index> buckets);
  /// Throws Error if there were more records than an Index can count.
  BuiltTree build() &&;

 private:
  /// Where a bucket's next record goes, and the end of that block.
  struct Cursor {
    char* next = nullptr;
    char* end = nullptr;
  };
  struct Block {
    Index bucket = no_index;  ///< in a free slot
    Index number = 0;
  };

  [[nodiscard]] std::size_t block_bytes() const { return block_words_ * sizeof(double); }
  [[nodiscard]] char* slot_address(Index slot);
  /// The entries of each array that so many slots take.
  [[nodiscard]] std::size_t entries_of(std::size_t slots) const {
    return (slots + width_ - 1) / width_ * block_words_;
  }
  void reserve(std::size_t slots);
  void open_block(Index bucket);
  /// Leaves out the walls that have nothing on one side, and returns what is left of the node.
  int without_empty_buckets(int node);
  void add_node(TreeBuilder& builder, int node);
  void take_bucket(Index bucket);
  void vacate(std::size_t entries);

  const Router& router_;
  Index first_part_;
  BuiltTree built_;
  bool weighted_;
  std::size_t width_;
  std::size_t block_words_;
  std::size_t slots_ = 0;  ///< that the arrays have room for
  std::size_t records_ = 0;
  std::vector<Cursor> cursors_;
  std::vector<std::vector<Index>> slots_of_bucket_;
  std::vector<Block> block_in_slot_;
  std::vector<Index> free_slots_;  ///< some may have been overwritten since
  std::size_t overwritten_slots_ = 0;
  std::vector<std::array<int, 2>> children_;  ///< of the tree's top nodes, named like a router's sides
  Buffer<double> bucket_;
};

}  // namespace netprune
