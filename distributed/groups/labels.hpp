// Connected components of a graph whose edges lie on any ranks.
#pragma once

#include "distributed/comm/communicator.hpp"

namespace netprune {

using Key = std::int64_t;
using KeyPair = std::array<Key, 2>;

/// Collective. For each of `keys`, the least key of its component. The rounds grow as the logarithm of the
/// graph's size, whatever its diameter, and the vertices are spread over the ranks by hash. Once the edges
/// are few, every rank finishes on a copy of them.
std::vector<Key> least_connected_keys(const Communicator& comm, std::vector<KeyPair> edges,
                                      std::vector<Key> keys);

/// Collective. For each pair of a key and a value, the least value that any rank has for that key.
std::vector<std::int64_t> least_by_key(const Communicator& comm,
                                       const std::vector<std::array<std::int64_t, 2>>& entries);

}  // namespace netprune
