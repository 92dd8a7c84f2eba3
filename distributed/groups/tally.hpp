// The number of groups and the largest size, for answers that list no groups.
#pragma once

#include "core/base/radix_sort.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/groups/labels.hpp"

namespace netprune {

struct GroupCount {
  std::int64_t count = 0;
  Weight largest_size = 0;
};

/// Leaves out the groups that weigh less than `min_size`, which is at least 1.
class GroupTally {
 public:
  GroupTally(const Communicator& comm, Weight min_size) : comm_(comm), min_size_(min_size) {}

  void add_whole(Weight size) {
    own_.count += size >= min_size_ ? 1 : 0;
    own_.largest_size = std::max(own_.largest_size, size);
  }
  /// The parts with one key, on whichever ranks, are one group.
  void add_part(Key key, Weight size) {
    if (size > 0) parts_[home_of_key(comm_, key)].push_back({key, size});
  }

  /// Collective.
  GroupCount total() && {
    std::vector<Key> keys;
    std::vector<Weight> sizes;
    for_each_record(comm_.exchange(std::move(parts_)), [&](const Part& part) {
      keys.push_back(part.key);
      sizes.push_back(part.size);
    });
    Weight size = 0;
    for (Key last = -1; const Index part : ascending_order(keys)) {
      if (std::exchange(last, keys[part]) != keys[part]) add_whole(std::exchange(size, 0));
      size += sizes[part];
    }
    add_whole(size);
    const Weight largest = comm_.max(own_.largest_size);
    return {comm_.sum(own_.count), largest >= min_size_ ? largest : 0};
  }

 private:
  struct Part {
    Key key;
    Weight size;
  };

  const Communicator& comm_;
  Weight min_size_;
  GroupCount own_;
  Mail<Part> parts_;
};

}  // namespace netprune
