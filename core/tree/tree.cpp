#include "core/tree/tree.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace netprune {

Selection Tree::all() const {
  Selection selection = none();
  for (Index id = 0; id < nodes_.size(); ++id)
    if (nodes_[id].leaf()) selection[id] = nodes_[id].lanes();
  return selection;
}

Selection Tree::select(std::span<const Index> locations) const {
  Selector selector(*this);
  for (const Index location : locations) selector.add(location);
  return selector.take();
}

std::vector<Index> Tree::list(const Selection& selection) const {
  std::vector<Index> locations;
  locations.reserve(static_cast<std::size_t>(count_of(selection)));
  for_each(selection, [&](Index location) { locations.push_back(location); });
  return locations;
}

Weight Tree::weight_of(const Selection& selection) const {
  if (!weighted()) return count_of(selection);
  Weight total = 0;
  for (Index id = 0; id < selection.size(); ++id) {
    if (selection[id] == nodes_[id].lanes() && nodes_[id].leaf())
      total += node_weights_[id];
    else
      for_each_lane(selection[id],
                    [&, weights = &weights_[nodes_[id].begin]](Index lane) { total += weights[lane]; });
  }
  return total;
}

std::vector<Index> Tree::list_but(const Selection& selection) const {
  Selection rest = all();
  subtract(rest, selection);
  return list(rest);
}

Selection Tree::repeated() const {
  Selection selection = none();
  for (Index id = 0; id < selection.size() && weighted(); ++id) {
    const Node& node = nodes_[id];
    if (!node.leaf() || node_weights_[id] == node.size()) continue;
    for (Index location = node.end; location-- > node.begin;)
      selection[id] = 2 * selection[id] + (weights_[location] > 1 ? 1 : 0);
  }
  return selection;
}

Tree Tree::subset(std::span<const Index> locations, std::span<const Weight> weights) const {
  NETPRUNE_ASSERT(std::ranges::is_sorted(locations) &&
                  (weights.empty() || weights.size() == locations.size()));
  count_work(std::ssize(locations));
  Tree part(context_);
  if (locations.empty()) return part;
  part.allocate(locations.size());
  for (std::size_t a = 0; a < dim(); ++a)
    std::ranges::transform(locations, part.mutable_axis(a), [x = axis(a)](Index i) { return x[i]; });
  std::ranges::transform(locations, part.rows_.begin(), [&](Index i) { return rows_[i]; });
  part.weights_.assign(weights.begin(), weights.end());
  if (weights.empty() && weighted())
    for (const Index location : locations) part.weights_.push_back(weights_[location]);
  part.truncate(part.size());
  part.adopt_nodes(*this, 0, locations, 0, part.size());
  return part;
}

void Tree::truncate(Index locations) {
  for (std::size_t a = 0; a < dim(); ++a) std::fill_n(mutable_axis(a) + locations, vector_overhang, 0);
  rows_.resize(locations);
  if (weighted()) weights_.resize(locations);
}

void Tree::allocate(std::size_t locations, std::size_t kept) {
  // An odd number of cache lines keeps the axes from competing for the same cache sets.
  const std::size_t stride = ((locations + vector_overhang) / 8 + 1) / 2 * 16 + 8;
  Buffer<double> coordinates(stride * dim());
  for (std::size_t a = 0; a < dim() && kept > 0; ++a)
    std::memcpy(&coordinates[a * stride], axis(a), kept * sizeof(double));
  coordinates_ = std::move(coordinates);
  stride_ = stride;
  rows_.reserve(locations + vector_overhang);
  rows_.resize(locations);
  // About twice the usual nodes: room that is never touched costs nothing, and growing would copy.
  nodes_.reserve(locations / 12 + 1);
  boxes_.reserve(nodes_.capacity() * 2 * dim() + vector_overhang);
}

void Tree::adopt_nodes(const Tree& whole, Index id, std::span<const Index> locations, Index begin,
                       Index end) {
  Index middle = begin;
  while (end - begin > context_.tuning.leaf_points && !whole.node(id).leaf()) {
    const auto* first = locations.data();
    middle = static_cast<Index>(std::lower_bound(first + begin, first + end, whole.node(id + 1).end) - first);
    if (middle != begin && middle != end) break;
    id = middle == begin ? whole.node(id).right : id + 1;
    middle = begin;
  }
  const Index own = open_node(begin);
  Index right = 0;
  if (middle != begin) {
    adopt_nodes(whole, id + 1, locations, begin, middle);
    right = static_cast<Index>(nodes_.size());
    adopt_nodes(whole, whole.node(id).right, locations, middle, end);
  }
  close_node(own, right, end);
}

Index Tree::open_node(Index begin) {
  nodes_.push_back({begin, begin, 0, begin});
  boxes_.resize(nodes_.size() * 2 * dim() + vector_overhang);
  return static_cast<Index>(nodes_.size() - 1);
}

void Tree::close_node(Index id, Index right, Index end) {
  Node& node = nodes_[id];
  node.end = end;
  node.right = node.size() > context_.tuning.leaf_points ? right : 0;
  double* low = boxes_.data() + 2 * dim() * id;
  double* high = low + dim();
  if (weighted()) node_weights_.resize(nodes_.size(), 0);
  if (node.leaf()) {
    NETPRUNE_ASSERT(node.size() > 0 && node.size() <= max_lanes);
    kernels_->bound(space(), block(node.begin), node.size(), low, high);
    node.leader = node.begin + kernels_->least_of(rows() + node.begin, node.size());
    if (weighted()) node_weights_[id] = std::accumulate(weights() + node.begin, weights() + end, Weight{0});
    nodes_.resize(id + 1);
    return;
  }
  for (std::size_t a = 0; a < dim(); ++a) {
    low[a] = std::min(box(id + 1).low[a], box(right).low[a]);
    high[a] = std::max(box(id + 1).high[a], box(right).high[a]);
  }
  const Index left_leader = nodes_[id + 1].leader;
  node.leader = rows_[left_leader] < rows_[nodes_[right].leader] ? left_leader : nodes_[right].leader;
  if (weighted()) node_weights_[id] = node_weights_[id + 1] + node_weights_[right];
}

std::int64_t count_of(const Selection& selection) {
  std::int64_t count = 0;
  for (const Lanes lanes : selection)
    if (lanes != 0) count += lane_count(lanes);
  return count;
}

void subtract(Selection& selection, const Selection& other) {
  NETPRUNE_ASSERT(selection.size() == other.size());
  for (std::size_t id = 0; id < selection.size(); ++id) selection[id] &= ~other[id];
}

void unite(Selection& selection, const Selection& other) {
  NETPRUNE_ASSERT(selection.size() == other.size());
  for (std::size_t id = 0; id < selection.size(); ++id) selection[id] |= other[id];
}

void intersect(Selection& selection, const Selection& other) {
  NETPRUNE_ASSERT(selection.size() == other.size());
  for (std::size_t id = 0; id < selection.size(); ++id) selection[id] &= other[id];
}

}  // namespace netprune
