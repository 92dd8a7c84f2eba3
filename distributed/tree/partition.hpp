// Which rank owns which range of the curve.
#pragma once

#include <unordered_map>

#include "core/geometry/curve.hpp"
#include "core/tree/builder.hpp"
#include "distributed/comm/communicator.hpp"

namespace netprune {

/// Drawn from a sample of the rows. It sways the load and never a result.
class Partition {
 public:
  /// Collective. Equal points of all the sets get the same owner.
  Partition(const Communicator& comm, const TreeContext& context, std::span<const RowBatch> sets);

  [[nodiscard]] int owner(const double* point) const {
    int at = root_;
    while (at >= 0)
      at = borders_[at].sides[point[borders_[at].wall.axis] < borders_[at].wall.position ? 0 : 1];
    return ~at;
  }

  [[nodiscard]] bool all_belongs_to(int rank) const { return root_ == ~rank; }

  /// Locations that hold so many rows that they would swamp their owner if all the rows came to it.
  [[nodiscard]] std::size_t crowded_locations() const { return crowded_points_.size() / dim_; }
  /// Which of those the point is, or no_index.
  [[nodiscard]] Index crowded_location(const double* point) const;

 private:
  /// A side is another border, or the complement of a rank.
  struct Border {
    Wall wall;
    std::array<int, 2> sides;
  };

  int divide(const Tree& sample, std::span<Index> order, std::size_t begin, std::size_t end, int ranks);

  std::size_t dim_;
  std::vector<Border> borders_;
  int root_ = ~0;
  std::vector<double> crowded_points_;
  std::unordered_map<std::uint64_t, Index> crowded_by_hash_;
};

}  // namespace netprune
