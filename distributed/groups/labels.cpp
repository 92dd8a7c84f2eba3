#include "distributed/groups/labels.hpp"

#include <unordered_map>

#include "core/base/radix_sort.hpp"
#include "core/tree/union_find.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {
namespace {

/// A forest in which each key's parent is a lesser key, and is stored on the key's home. All calls are
/// collective.
class HashedForest {
 public:
  explicit HashedForest(const Communicator& comm) : comm_(comm) {}

  /// Each edge joins two roots, the greater first, which gets the least parent that is offered.
  void hook(const std::vector<KeyPair>& edges) {
    Mail<KeyPair> offers;
    for (const KeyPair& edge : edges) offers[home_of_key(comm_, edge[0])].push_back(edge);
    for_each_record(comm_.exchange(std::move(offers)), [&](const KeyPair& offer) {
      Key& parent = parents_.try_emplace(offer[0], offer[1]).first->second;
      parent = std::min(parent, offer[1]);
    });
  }

  /// Pointer jumping: each round halves the way to the root.
  void flatten() {
    std::vector<Key*> moving;
    for (auto& [key, parent] : parents_) moving.push_back(&parent);
    while (comm_.any(!moving.empty())) {
      std::vector<Key> next(moving.size());
      std::ranges::transform(moving, next.begin(), [](const Key* parent) { return *parent; });
      replace_by_parents(next);
      std::size_t kept = 0;
      for (std::size_t i = 0; i < next.size(); ++i)
        if (std::exchange(*moving[i], next[i]) != next[i]) moving[kept++] = moving[i];
      moving.resize(kept);
    }
  }

  /// Asks once for each distinct key, so that a giant component's home hears once from each rank.
  void replace_by_parents(std::vector<Key>& keys) const {
    std::vector<Key> distinct = keys;
    std::ranges::sort(distinct);
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    const auto parents = round_trip(
        comm_, distinct, [&](Key key) { return home_of_key(comm_, key); }, [](const Mail<Key>&) {},
        [&](Key key) {
          const auto found = parents_.find(key);
          return found == parents_.end() ? key : found->second;
        });
    for (Key& key : keys) key = parents[std::ranges::lower_bound(distinct, key) - distinct.begin()];
  }

 private:
  const Communicator& comm_;
  std::unordered_map<Key, Key> parents_;
};

/// Puts the greater key first, and drops loops and repeats.
void normalise(std::vector<KeyPair>& edges) {
  std::erase_if(edges, [](const auto& edge) { return edge[0] == edge[1]; });
  for (auto& [a, b] : edges)
    if (a < b) std::swap(a, b);
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
}

std::vector<Key> ends_of(const std::vector<KeyPair>& edges) {
  std::vector<Key> ends;
  for (const KeyPair& edge : edges) ends.insert(ends.end(), edge.begin(), edge.end());
  return ends;
}

/// Not collective. Replaces each key by the least of its component in a graph that is all at hand.
void replace_by_least(const std::vector<KeyPair>& edges, std::vector<Key>& keys) {
  const std::vector<Key> ends = ends_of(edges);
  std::vector<Key> vertices;
  std::vector<Index> vertex_of(ends.size());
  for (const Index end : ascending_order(ends)) {
    if (vertices.empty() || vertices.back() != ends[end]) vertices.push_back(ends[end]);
    vertex_of[end] = static_cast<Index>(vertices.size() - 1);
  }
  UnionFind forest(vertices.size());
  for (std::size_t end = 0; end < ends.size(); end += 2) forest.join(vertex_of[end], vertex_of[end + 1]);
  for (Key& key : keys)
    if (const auto found = std::ranges::lower_bound(vertices, key); found != vertices.end() && *found == key)
      key = vertices[forest.find(static_cast<Index>(found - vertices.begin()))];
}

}  // namespace

std::vector<Key> least_connected_keys(const Communicator& comm, std::vector<KeyPair> edges,
                                      std::vector<Key> keys) {
  HashedForest forest(comm);
  bool hooked = false;
  std::int64_t left = 0;
  for (normalise(edges); (left = comm.sum(std::ssize(edges))) > comm.tuning().replicated_edges;
       normalise(edges)) {
    forest.hook(edges);
    forest.flatten();
    hooked = true;
    std::vector<Key> ends = ends_of(edges);
    forest.replace_by_parents(ends);
    for (std::size_t i = 0; i < edges.size(); ++i) edges[i] = {ends[2 * i], ends[2 * i + 1]};
  }
  if (hooked) forest.replace_by_parents(keys);
  if (left > 0) replace_by_least(comm.gather_all(edges), keys);
  return keys;
}

std::vector<std::int64_t> least_by_key(const Communicator& comm,
                                       const std::vector<std::array<std::int64_t, 2>>& entries) {
  using Entry = std::array<std::int64_t, 2>;
  std::unordered_map<Key, std::int64_t> least;
  return round_trip(
      comm, entries, [&](const Entry& entry) { return home_of_key(comm, entry[0]); },
      [&](const Mail<Entry>& mail) {
        for_each_record(mail, [&](const Entry& entry) {
          std::int64_t& value = least.try_emplace(entry[0], entry[1]).first->second;
          value = std::min(value, entry[1]);
        });
      },
      [&](const Entry& entry) { return least.at(entry[0]); });
}

}  // namespace netprune
