#include "core/tree/bucket_store.hpp"

#include <fmt/format.h>

#include "core/base/assertion.hpp"
#include "core/base/fixed_size.hpp"

namespace netprune {
namespace {

constexpr std::size_t scattered_at_once = 512;
constexpr int no_node = std::numeric_limits<int>::max();

}  // namespace

BucketStore::BucketStore(const TreeContext& context, const Router& router, Index buckets, bool weighted,
                         std::size_t expected)
    : router_(router),
      built_{Tree(context), {}},
      weighted_(weighted),
      width_(context.space.dim() + (weighted ? 2 : 1)),
      block_words_(width_ * context.tuning.block_records),
      cursors_(buckets),
      chains_(buckets) {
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
    if (chains_[bucket].last == no_index) continue;
    char* end = slot_address(chains_[bucket].last) + block_bytes();
    cursors_[bucket] = {end - room[bucket], end};
  }
}

void BucketStore::open_block(Index bucket) {
  const auto block = static_cast<Index>(block_in_slot_.size());
  if (block + width_ >= slots_) reserve(slots_ + slots_ / 2);  // vacate() needs one spare slot in each array.
  Chain& chain = chains_[bucket];
  (chain.last == no_index ? chain.first : next_block_[chain.last]) = block;
  chain.last = block;
  next_block_.push_back(no_index);
  block_in_slot_.push_back(block);
  cursors_[bucket] = {slot_address(block), slot_address(block) + block_bytes()};
}

void BucketStore::add(std::span<const double> records) {
  with_fixed_size<3, 4, 5>(width_, [&](auto width) {
    std::array<Index, scattered_at_once> buckets;
    Cursor* cursors = cursors_.data();
    while (!records.empty()) {
      const std::size_t count = std::min(scattered_at_once, records.size() / width);
      const double* record = records.data();
      router_.route(record, width, count, buckets.data());
      for (const Index bucket : std::span(buckets).first(count)) {
        if (cursors[bucket].next == cursors[bucket].end) [[unlikely]]
          open_block(bucket);
        char* place = cursors[bucket].next;
        cursors[bucket].next = place + width * sizeof(double);
        __builtin_prefetch(place + 64, 1, 2);
        std::memcpy(place, record, width * sizeof(double));
        record += width;
      }
      records = records.subspan(count * width);
      records_ += count;
      built_.tree.count_work(static_cast<std::int64_t>(count / 4));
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
  slot_of_block_ = block_in_slot_;
  for (std::size_t spare = 0; spare < width_; ++spare) {
    free_slots_.push_back(static_cast<Index>(block_in_slot_.size()));
    block_in_slot_.push_back(no_index);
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
  if (node < 0) return chains_[~node].first == no_index ? no_node : node;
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
  bucket_.clear();
  for (Index block = chains_[bucket].first; block != no_index; block = next_block_[block]) {
    const std::size_t unused =
        next_block_[block] == no_index ? cursors_[bucket].end - cursors_[bucket].next : 0;
    const std::size_t words = block_words_ - unused / sizeof(double);
    const Index slot = slot_of_block_[block];
    bucket_.resize(bucket_.size() + words);
    std::memcpy(&bucket_[bucket_.size() - words], slot_address(slot), words * sizeof(double));
    block_in_slot_[slot] = no_index;
    free_slots_.push_back(slot);
  }
}

// The buckets that were taken held at least as many records as the tree has locations, so there are enough
// slots.
void BucketStore::vacate(std::size_t entries) {
  const std::size_t end = (entries + block_words_ - 1) / block_words_ * width_;
  for (; overwritten_slots_ < end; ++overwritten_slots_) {
    const Index block = block_in_slot_[overwritten_slots_];
    if (block == no_index) continue;
    Index slot = 0;
    do {
      NETPRUNE_ASSERT(!free_slots_.empty());
      slot = free_slots_.back();
      free_slots_.pop_back();
    } while (slot < end);
    std::memcpy(slot_address(slot), slot_address(slot_of_block_[block]), block_bytes());
    block_in_slot_[slot] = block;
    slot_of_block_[block] = slot;
  }
}

}  // namespace netprune
