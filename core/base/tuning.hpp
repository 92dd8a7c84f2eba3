// Internal thresholds. Tests lower them so that small inputs take the paths of large ones.
#pragma once

#include <cstddef>
#include <cstdint>

namespace netprune {

/// A Communicator holds one, the same on all ranks, and hands it on to its trees.
struct Tuning {
  // These change how work is cut up, and never a result.
  std::size_t leaf_points = 64;                       ///< at most 64, the width of a lane mask
  std::size_t bucket_points = 1 << 13;                ///< sorted inside the cache
  std::size_t block_records = 128;                    ///< by which a bucket grows
  std::size_t direct_ranks = 256;                     ///< among more, rows reach their owners in two hops
  std::size_t message_bytes = std::size_t{1} << 30;   ///< longest single MPI message
  std::size_t transfer_bytes = std::size_t{1} << 30;  ///< longest single read or write of a file
  std::size_t round_records = 1 << 16;                ///< records that a rank sends in one round
  std::size_t splitter_samples = 4096;                ///< for each rank
  std::size_t range_points = 1 << 15;                 ///< a rank's share is not cut into smaller ranges
  std::size_t top_boxes = 48;                         ///< replicated for each of a few ranks
  std::size_t least_edge_budget = 1 << 16;            ///< candidate edges that any rank may keep
  std::int64_t replicated_edges = 1 << 13;            ///< between ranks, which every rank joins by itself

  // These may change the rounds and an approximate answer, never its validity.
  std::int64_t sample_points = 4096;
  std::int64_t coreset_points = 1 << 14;  ///< k-center's coarse set is allowed at least this many
  std::int64_t swap_points = 20000;       ///< up to this many are replicated while centres are swapped
  std::int64_t lattice_centers = 100;     ///< for fewer, a lattice is mostly rim
  std::int64_t patch_points = 1 << 15;    ///< replicated while clusters are improved
  std::int64_t exact_pairs = 256;         ///< a point's pairs up to which kth-distance just counts
  double failure_probability = 1e-12;
  std::int64_t first_row = 0;  ///< added to all row numbers, to test those past 2^32
};

}  // namespace netprune
