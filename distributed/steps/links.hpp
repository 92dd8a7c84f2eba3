// Sums over balls, for values that change while the points stay.
#pragma once

#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

/// For each location of one set, a list of those of another that lie within a radius. All calls are
/// collective.
class Links {
 public:
  Links(const DistributedTree& audience, const DistributedTree& members, double radius2);

  /// Given a value for each of this rank's members, below 4 in size, the sum for each of its audience. The
  /// sums are in fixed point, so their order does not matter.
  [[nodiscard]] std::vector<double> sums(std::span<const double> values) const;

 private:
  const Communicator& comm_;
  const Tree& audience_;
  Mail<Index> lent_;    ///< own members, for each rank that has them in its halo
  Mail<Index> places_;  ///< in the halo, of what each rank lends
  std::vector<int> lenders_;
  std::size_t halo_size_ = 0;
  std::vector<std::size_t> starts_{0};
  Buffer<Index> links_;
};

}  // namespace netprune
