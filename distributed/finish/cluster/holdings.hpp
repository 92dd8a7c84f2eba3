// The ranks' parts of the clusters that are being split, and samples of those too large for one rank.
#pragma once

#include <unordered_map>

#include "distributed/steps/centers.hpp"

namespace netprune {

/// This rank's locations of one cluster.
struct Holding {
  Center center;
  std::span<Index> locations;
  std::int64_t total = 0;  ///< locations on all ranks
  /// In a large cluster, each location is summed up with the nearest of a sample. This gives its place among
  /// the members that were sent.
  std::vector<Index> member_of{};
};

struct ClusterSample {
  std::vector<Center> names;
  std::vector<double> points;
};
/// By the row of a cluster's centre.
using ClusterSamples = std::unordered_map<Row, ClusterSample>;

/// Collective. All ranks that hold some of a cluster get the same sample, which has its centre.
ClusterSamples sample_clusters(const Communicator& comm, const Tree& tree, std::span<const Holding> holdings,
                               std::uint64_t seed);

inline void put_point(std::vector<char>& bytes, std::size_t dim, const double* point) {
  for (std::size_t axis = 0; axis < dim; ++axis) put(bytes, point[axis]);
}
/// Appends the point to the others.
inline void take_point(std::string_view& bytes, std::size_t dim, std::vector<double>& points) {
  for (std::size_t axis = 0; axis < dim; ++axis) points.push_back(take<double>(bytes));
}

}  // namespace netprune
