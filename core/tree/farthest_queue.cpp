#include "core/tree/farthest_queue.hpp"

#include "core/base/bisect.hpp"

namespace netprune {

FarthestQueue::FarthestQueue(const Tree& tree, std::vector<double> gaps)
    : tree_(tree), gaps_(std::move(gaps)), widest_(tree.nodes().size()) {
  NETPRUNE_ASSERT(!tree.empty() && gaps_.size() >= tree.size());
  gaps_.resize(gaps_.size() + max_lanes);  // The kernels read a whole packet.
  for (auto id = static_cast<Index>(widest_.size()); id-- > 0;) refresh(id);
}

void FarthestQueue::pop() {
  Point center;
  tree_.copy_point(top(), center.data());
  shrink_gaps(0, center.data());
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
  const auto wider = [&](const Widest& a, const Widest& b) {
    return a.gap != b.gap ? a.gap > b.gap : tree_.row(a.location) < tree_.row(b.location);
  };
  if (!node.leaf()) {
    widest_[id] = std::min(widest_[id + 1], widest_[node.right], wider);
    return;
  }
  const double gap = tree_.kernels().greatest(&gaps_[node.begin], node.lanes());
  const Lanes tied = tree_.kernels().exceeding(&gaps_[node.begin], node.lanes(),
                                               gap > 0 ? from_ordinal(ordinal(gap) - 1) : -1);
  widest_[id] = {gap, node.begin + first_lane(tied)};
  for_each_lane(tied & (tied - 1), [&](Index lane) {
    widest_[id] = std::min(widest_[id], {gap, node.begin + lane}, wider);
  });
}

}  // namespace netprune
