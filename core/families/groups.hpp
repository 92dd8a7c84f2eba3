// Merging the weights or sketches of items by the group that each belongs to.
#pragma once

#include <memory>
#include <span>

#include "core/base/buffer.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// One entry for each group. group_of(item) is a group, or no_index for none. It is asked once for each entry
/// of `items`, from the last to the first.
template <class GroupOf>
std::unique_ptr<Sketches> merge_by_group(const Sketches& items, std::size_t groups, GroupOf&& group_of) {
  Buffer<Index> first(groups, no_index);
  Buffer<Index> next(items.size());
  for (auto item = static_cast<Index>(items.size()); item-- > 0;)
    if (const Index group = group_of(item); group != no_index) next[item] = std::exchange(first[group], item);
  auto merged = items.blank();
  const auto tally = items.tally();
  for (const Index head : first) {
    tally->clear();
    // Once it is met, no more can change what a sketch says, alone or merged.
    for (Index item = head; item != no_index && !tally->meets(); item = next[item]) tally->add(items, item);
    merged->append(*tally);
  }
  return merged;
}

/// Tests single entries.
class SketchTester {
 public:
  explicit SketchTester(const Sketches& table) : table_(table), tally_(table.tally()) {}

  [[nodiscard]] bool meets(std::size_t entry) const {
    tally_->clear();
    tally_->add(table_, entry);
    return tally_->meets();
  }

 private:
  const Sketches& table_;
  std::unique_ptr<Tally> tally_;
};

}  // namespace netprune
