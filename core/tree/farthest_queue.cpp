#include "core/tree/farthest_queue.hpp"

#include <queue>

namespace netprune {

FarthestQueue::FarthestQueue(const Tree& tree, std::span<const double> gaps)
    : tree_(tree),
      gaps_(tree.size() + max_lanes, infinity),  // The kernels read a whole packet.
      widest_(tree.nodes().size()) {
  std::ranges::copy(gaps, gaps_.begin());
  for (auto id = static_cast<Index>(widest_.size()); id-- > 0;) refresh(id);
}

std::vector<Index> FarthestQueue::widest(std::size_t count) const {
  // An entry stands for those locations of a node that do not come before it.
  struct Entry : Widest {
    Index node;
  };
  const auto later = [](const Entry& a, const Entry& b) { return b < a; };
  std::priority_queue<Entry, std::vector<Entry>, decltype(later)> open;
  std::vector<Index> found;
  if (!tree_.empty()) open.push({widest_[0], 0});
  while (found.size() < count && !open.empty() && open.top().gap > 0) {
    const Entry entry = open.top();
    open.pop();
    Index id = entry.node;
    while (!tree_.node(id).leaf()) {
      const Index right = tree_.node(id).right;
      const bool is_right = entry.location >= tree_.node(right).begin;
      open.push({widest_[is_right ? id + 1 : right], is_right ? id + 1 : right});
      id = is_right ? right : id + 1;
    }
    found.push_back(entry.location);
    const Node& leaf = tree_.node(id);
    Lanes rest = leaf.lanes();
    for_each_lane(tree_.kernels().exceeding(&gaps_[leaf.begin], rest, next_down(entry.gap)), [&](Index lane) {
      if (!(entry < farness(leaf.begin + lane))) rest &= ~lane_bit(lane);
    });
    if (rest != 0) open.push({widest_of(leaf, rest), id});
  }
  tree_.count_work(std::ssize(found));
  return found;
}

void FarthestQueue::shrink_gaps(Index id, const double* center) {
  if (tree_.space().min_distance2({center, center}, tree_.box(id)) >= widest_[id].gap) return;
  const Node& node = tree_.node(id);
  tree_.count_work(1);
  if (node.leaf()) {
    std::array<double, max_lanes> distances2;
    tree_.kernels().distances2(tree_.space(), tree_.block(node.begin), node.lanes(), center, 0,
                               distances2.data());
    double* gaps = &gaps_[node.begin];
    for (Index lane = 0; lane < node.size(); ++lane) gaps[lane] = std::min(gaps[lane], distances2[lane]);
    if (gaps_[widest_[id].location] == widest_[id].gap) return;
  } else {
    shrink_gaps(id + 1, center);
    shrink_gaps(node.right, center);
  }
  refresh(id);
}

void FarthestQueue::refresh(Index id) {
  const Node& node = tree_.node(id);
  widest_[id] = node.leaf() ? widest_of(node, node.lanes()) : std::min(widest_[id + 1], widest_[node.right]);
}

FarthestQueue::Widest FarthestQueue::widest_of(const Node& leaf, Lanes lanes) const {
  const double gap = tree_.kernels().greatest(&gaps_[leaf.begin], lanes);
  Widest widest{{gap, no_row}, no_index};
  for_each_lane(tree_.kernels().exceeding(&gaps_[leaf.begin], lanes, next_down(gap)), [&](Index lane) {
    widest = std::min(widest, {farness(leaf.begin + lane), leaf.begin + lane});
  });
  return widest;
}

}  // namespace netprune
