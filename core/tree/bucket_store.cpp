#include "core/tree/bucket_store.hpp"

#include <fmt/format.h>

#include "core/base/assertion.hpp"
#include "core/base/fixed_size.hpp"

namespace netprune {
namespace {

constexpr int no_node = std::numeric_limits<int>::max();

}  // namespace

BucketStore::BucketStore(const TreeContext& context, const Router& router, Index first_part, Index buckets,
                         bool weighted, std::size_t expected)
    : router_(router),
      first_part_(first_part),
      built_{Tree(context), {}},
      weighted_(weighted),
      width_(context.space.dim() + (weighted ? 2 : 1)),
      block_words_(width_ * context.tuning.block_records),
      cursors_(buckets),
      slots_of_bucket_(buckets) {
  reserve(expected / context.tuning.block_records + buckets + 2 * width_);
}

// Consecutive slots lie in different arrays, so that all the arrays fill at one pace.
char* BucketStore::slot_address(Index slot) {
  Tree& tree = built_.tree;
  const std::size_t array = slot % width_;
  void* first = array < tree.dim()    ? static_cast<void*>(tree.mutable_axis(array))
                : array == tree.dim() ? tree.rows_.data()
                                      : tree.weights_.data();
  return static_cast<char*>(first) + slot / width_ * block_bytes();
}

void BucketStore::reserve(std::size_t slots) {
  Tree& tree = built_.tree;
  std::vector<std::ptrdiff_t> room;
  for (const Cursor& cursor : cursors_) room.push_back(cursor.end - cursor.next);
  tree.allocate(entries_of(slots), entries_of(block_in_slot_.size()));
  if (weighted_) tree.weights_.resize(entries_of(slots));
  slots_ = slots;
  for (std::size_t bucket = 0; bucket < cursors_.size(); ++bucket) {
    if (slots_of_bucket_[bucket].empty()) continue;
    char* end = slot_address(slots_of_bucket_[bucket].back()) + block_bytes();
    cursors_[bucket] = {end - room[bucket], end};
  }
}

void BucketStore::open_block(Index bucket) {
  const auto slot = static_cast<Index>(block_in_slot_.size());
  if (slot + width_ >= slots_) reserve(slots_ + slots_ / 2);  // vacate() needs one spare slot in each array.
  block_in_slot_.push_back({bucket, static_cast<Index>(slots_of_bucket_[bucket].size())});
  slots_of_bucket_[bucket].push_back(slot);
  cursors_[bucket] = {slot_address(slot), slot_address(slot) + block_bytes()};
}

void BucketStore::add(const double* records, std::span<const Index> buckets) {
  records_ += buckets.size();
  with_fixed_size<3, 4, 5>(width_, [&](auto width) {
    Cursor* cursors = cursors_.data();
    const double* record = records;
    for (const Index bucket : buckets) {
      NETPRUNE_ASSERT(bucket < cursors_.size());
      Cursor& cursor = cursors[bucket];
      if (cursor.next == cursor.end) [[unlikely]]
        open_block(bucket);
      char* place = std::exchange(cursor.next, cursor.next + width * sizeof(double));
      __builtin_prefetch(place + 64, 1, 2);
      std::memcpy(place, std::exchange(record, record + width), width * sizeof(double));
    }
  });
}

BuiltTree BucketStore::build() && {
  Tree& tree = built_.tree;
  if (records_ >= no_index / 2)
    throw Error(Status::bad_input,
                fmt::format("one rank would hold {} rows, and the limit is {}; use more ranks", records_,
                            no_index / 2 - 1));
  if (records_ == 0) return {Tree(tree.context()), {}};
  for (std::size_t spare = 0; spare < width_; ++spare) {
    free_slots_.push_back(static_cast<Index>(block_in_slot_.size()));
    block_in_slot_.emplace_back();
  }
  TreeBuilder builder(tree, &built_.repeats, nullptr);
  add_node(builder, without_empty_buckets(router_.root()));

  const std::size_t used = builder.locations() + vector_overhang;
  const std::size_t touched = entries_of(block_in_slot_.size());
  for (Index array = 0; array < width_ && used < touched; ++array)
    discard_pages(slot_address(array) + used * sizeof(double),
                  slot_address(array) + touched * sizeof(double));
  tree.truncate(builder.locations());
  return std::move(built_);
}

int BucketStore::without_empty_buckets(int node) {
  if (node < 0) {
    const Index bucket = ~node - first_part_;
    return bucket >= cursors_.size() || slots_of_bucket_[bucket].empty() ? no_node
                                                                         : ~static_cast<int>(bucket);
  }
  const int left = without_empty_buckets(router_.wall(node).sides[0]);
  const int right = without_empty_buckets(router_.wall(node).sides[1]);
  if (left == no_node || right == no_node) return std::min(left, right);
  children_.push_back({left, right});
  return static_cast<int>(children_.size()) - 1;
}

void BucketStore::add_node(TreeBuilder& builder, int node) {
  if (node >= 0)
    return builder.add_node([&] { add_node(builder, children_[node][0]); },
                            [&] { add_node(builder, children_[node][1]); });
  take_bucket(~node);
  const std::size_t count = bucket_.size() / width_;
  vacate(builder.locations() + count);
  const double* row = &bucket_[built_.tree.dim()];
  builder.add_subtree(
      {bucket_.data(), width_, count, {row, width_}, {weighted_ ? row + 1 : nullptr, width_}});
}

void BucketStore::take_bucket(Index bucket) {
  const std::vector<Index>& slots = slots_of_bucket_[bucket];
  bucket_.clear();
  bucket_.resize(slots.size() * block_words_);
  for (double* out = bucket_.data(); const Index slot : slots) {
    std::memcpy(std::exchange(out, out + block_words_), slot_address(slot), block_bytes());
    block_in_slot_[slot] = {};
    free_slots_.push_back(slot);
  }
  bucket_.resize(bucket_.size() - (cursors_[bucket].end - cursors_[bucket].next) / sizeof(double));
}

// The buckets that were taken held at least as many records as the tree has locations, so there are enough
// slots.
void BucketStore::vacate(std::size_t entries) {
  const std::size_t end = (entries + block_words_ - 1) / block_words_ * width_;
  for (; overwritten_slots_ < end; ++overwritten_slots_) {
    const Block block = block_in_slot_[overwritten_slots_];
    if (block.bucket == no_index) continue;
    Index slot = 0;
    do {
      NETPRUNE_ASSERT(!free_slots_.empty());
      slot = free_slots_.back();
      free_slots_.pop_back();
    } while (slot < end);
    std::memcpy(slot_address(slot), slot_address(static_cast<Index>(overwritten_slots_)), block_bytes());
    block_in_slot_[slot] = block;
    slots_of_bucket_[block.bucket][block.number] = slot;
  }
}

}  // namespace netprune
