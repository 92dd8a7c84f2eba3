#include "distributed/groups/distributed_union_find.hpp"

#include "core/families/groups.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {

Key DistributedUnionFind::key_of(Index item) {
  const Index root = forest_.find(item);
  if (const auto found = key_of_root_.find(root); found != key_of_root_.end()) return found->second;
  tie(root, first_key_ + root);
  return first_key_ + root;
}

Index DistributedUnionFind::item_with(Key key) {
  if (const auto found = item_with_key_.find(key); found != item_with_key_.end()) return found->second;
  const Index item = forest_.add();
  tie(item, key);
  return item;
}

Index DistributedUnionFind::set_with(Key key) {
  const auto found = item_with_key_.find(key);
  return found == item_with_key_.end() ? no_index : forest_.find(found->second);
}

void DistributedUnionFind::tie(Index item, Key key) {
  const Index root = forest_.join(item, item_with_key_.try_emplace(key, item).first->second);
  key_of_root_[root] = key;
}

void DistributedUnionFind::unify(const Communicator& comm) {
  std::unordered_map<Index, Key> first_key;
  std::vector<KeyPair> edges;
  for (const auto& [key, item] : item_with_key_) {
    const auto [first, fresh] = first_key.try_emplace(forest_.find(item), key);
    if (!fresh) edges.push_back({first->second, key});
  }
  std::vector<Key> keys;
  for (const auto& [root, key] : first_key) keys.push_back(key);
  keys = least_connected_keys(comm, std::move(edges), std::move(keys));
  item_with_key_.clear();
  auto key = keys.begin();
  for (const auto& [root, old_key] : first_key)
    forest_.join(root, item_with_key_.try_emplace(*key++, root).first->second);
  key_of_root_.clear();
  for (const auto& [label, item] : item_with_key_) key_of_root_[forest_.find(item)] = label;
}

ComponentGraph::ComponentGraph(DistributedUnionFind& pieces, const Sketches* sketches, Buffer<Edge> edges,
                               Census retired)
    : edges_(std::move(edges)), retired_(retired) {
  UnionFind& forest = pieces.forest();
  NETPRUNE_ASSERT(sketches == nullptr || sketches->size() <= forest.size());
  for (Edge& edge : edges_) edge = {forest.find(edge.a), forest.find(edge.b), edge.distance2};
  std::erase_if(edges_, [](const Edge& edge) { return edge.a == edge.b; });
  // The roots that stay are marked, and numbered by counting the marks before them.
  std::vector<Lanes> marks(forest.size() / max_lanes + 1, 0);
  const auto mark = [&](Index root) { marks[root / max_lanes] |= lane_bit(root % max_lanes); };
  for (const Edge& edge : edges_) {
    mark(edge.a);
    mark(edge.b);
  }
  for (const auto& [root, key] : pieces.keys()) mark(root);
  std::vector<Index> before;
  for (const Lanes word : marks) before.push_back(std::exchange(items_, items_ + lane_count(word)));
  const auto number = [&](Index root) {
    return before[root / max_lanes] + lane_count(marks[root / max_lanes] & first_lanes(root % max_lanes));
  };
  for (Edge& edge : edges_) edge = {number(edge.a), number(edge.b), edge.distance2};
  for (const auto& [root, key] : pieces.keys()) ties_.emplace_back(number(root), key);
  retired_.components += forest.sets() - items_;
  if (sketches == nullptr) return;

  Buffer<Index> next(forest.size(), no_index);  // in the chain of each root's items
  for (Index item = 0; item < sketches->size(); ++item)
    if (!forest.is_root(item)) next[item] = std::exchange(next[forest.find(item)], item);
  sketches_ = sketches->blank();
  const std::unique_ptr<Tally> tally = sketches->tally();
  for (Index root = 0; root < forest.size(); ++root) {
    if (!forest.is_root(root)) continue;
    tally->clear();
    for (Index item = root; item < sketches->size() && !tally->meets(); item = next[item])
      tally->add(*sketches, item);
    if ((marks[root / max_lanes] & lane_bit(root % max_lanes)) != 0)
      sketches_->append(*tally);
    else
      retired_.meeting += tally->meets() ? 1 : 0;
  }
}

Census ComponentGraph::census(const Communicator& comm) const {
  Census mine = retired_;
  mine.components += items_ - std::ssize(ties_);
  if (!sketches_) {
    Mail<Key> keys;
    for (const auto& [item, key] : ties_) keys[home_of_key(comm, key)].push_back(key);
    std::vector<Key> arrived;
    for_each_record(comm.exchange(std::move(keys)), [&](Key key) { arrived.push_back(key); });
    std::ranges::sort(arrived);
    mine.components += std::unique(arrived.begin(), arrived.end()) - arrived.begin();
    return comm.sum(mine);
  }
  const SketchTester own(*sketches_);
  for (Index item = 0; item < items_; ++item) mine.meeting += own.meets(item) ? 1 : 0;
  std::vector<Posting> postings;
  for (const auto& [item, key] : ties_) {
    mine.meeting -= own.meets(item) ? 1 : 0;
    postings.push_back({key, home_of_key(comm, key), item});
  }
  const KeyedSketches shared = reduce_sketches(comm, *sketches_, postings);
  const SketchTester whole(*shared.table);
  for (std::size_t entry = 0; entry < shared.keys.size(); ++entry)
    mine = mine + Census{1, whole.meets(entry) ? 1 : 0};
  return comm.sum(mine);
}

DistributedUnionFind ComponentGraph::as_union_find() const {
  DistributedUnionFind pieces(items_, 0);
  for (const auto& [item, key] : ties_) pieces.tie(item, key);
  return pieces;
}

ComponentGraph ComponentGraph::joined_up_to(const Communicator& comm, double distance2) const {
  DistributedUnionFind pieces = as_union_find();
  Buffer<Edge> rest;
  for (const Edge& edge : edges_) {
    if (edge.distance2 <= distance2)
      pieces.forest().join(edge.a, edge.b);
    else
      rest.push_back(edge);
  }
  pieces.unify(comm);
  return {pieces, sketches_.get(), std::move(rest), retired_};
}

ComponentGraph ComponentGraph::without_edges_above(double distance2) const {
  DistributedUnionFind pieces = as_union_find();
  Buffer<Edge> rest;
  std::ranges::copy_if(edges_, std::back_inserter(rest),
                       [&](const Edge& edge) { return edge.distance2 <= distance2; });
  return {pieces, sketches_.get(), std::move(rest), retired_};
}

}  // namespace netprune
