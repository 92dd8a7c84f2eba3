// The cells that space is cut into, and the rank that owns and sorts each of them.
#pragma once

#include <unordered_map>

#include "core/tree/router.hpp"
#include "distributed/tree/admission.hpp"

namespace netprune {

/// What a sample has in one cell.
struct CellLoad {
  Index locations = 0;
  Index rows = 0;   ///< but for those that stay at home
  double gaps = 0;  ///< from each location to the next on the curve, which tells how sparse they lie
};

/// The owner of each cell, given along the curve. A rank gets at most about `most_ranges` runs of them.
std::vector<Index> deal_cells(std::span<const CellLoad> cells, std::size_t ranks, std::size_t most_ranges);

/// Drawn from a sample of the rows. It sways the load and never a result.
class Partition {
 public:
  /// Collective. Equal points of all the sets get the same owner.
  Partition(const Communicator& comm, const TreeContext& context, std::span<const Admitted> sets);

  /// Its parts are ranks.
  [[nodiscard]] const Router& owners() const { return owners_; }
  [[nodiscard]] int owner(const double* point) const {
    return static_cast<int>(owners_.part_of({point, point}));
  }

  /// Its parts are cells, each of which is one bucket of its owner's sort. A part's last bits count that
  /// owner's buckets along the curve, and the others are its rank.
  [[nodiscard]] const Router& cells() const { return cells_; }
  [[nodiscard]] int bucket_bits() const { return bucket_bits_; }
  /// Of this rank.
  [[nodiscard]] Index buckets() const { return buckets_; }
  /// About how many rows of all the sets this rank will get.
  [[nodiscard]] std::size_t expected_rows() const { return expected_rows_; }

  /// Locations that hold so many rows that they would swamp their owner if all the rows came to it.
  [[nodiscard]] std::size_t crowded_locations() const { return crowded_points_.size() / dim_; }
  [[nodiscard]] const double* crowded_point(std::size_t crowd) const {
    return &crowded_points_[crowd * dim_];
  }
  /// Which of those the point is, or no_index.
  [[nodiscard]] Index crowded_location(const double* point) const;

 private:
  void share_out(const Communicator& comm, std::vector<Cut> cuts, std::span<const Index> owners,
                 const Tree& drawn);
  void note_crowds(const Communicator& comm, const Tree& sample, Weight crowded_sightings);

  std::size_t dim_;
  Router owners_;
  Router cells_;
  int bucket_bits_ = 0;
  Index buckets_ = 0;
  std::size_t expected_rows_ = 0;
  std::vector<double> crowded_points_;
  std::unordered_map<std::uint64_t, Index> crowded_by_hash_;
};

}  // namespace netprune
