// The thresholds that tests lower, so that small inputs take the paths of large ones. Any other tuned number
// stands beside its use.
#pragma once

#include <cstddef>
#include <cstdint>

namespace netprune {

/// A Communicator holds one, the same on all ranks, and hands it on to its trees.
struct Tuning {
  // These change how work is cut up, and never a result.
  std::size_t leaf_points = 64;         ///< the width of a lane mask; smaller leaves leave vectors part empty
  std::size_t bucket_points = 1 << 13;  ///< more spill from the cache in the sort, fewer in the scatter
  std::size_t block_records = 128;      ///< a bucket's growth: more wastes room, fewer opens blocks oftener
  std::size_t direct_ranks = 256;       ///< among more, rows take two hops: fewer messages, twice the bytes
  std::size_t message_bytes = std::size_t{1} << 30;   ///< longest single MPI message
  std::size_t transfer_bytes = std::size_t{1} << 30;  ///< longest single read or write of a file
  std::size_t round_records = 1 << 16;      ///< sent by a rank in a round: more take memory, fewer more waits
  std::size_t splitter_samples = 4096;      ///< for each rank: more balance better, and take longer to cut
  std::size_t range_points = 1 << 15;       ///< a rank's least range: smaller ones are mostly border
  std::size_t top_boxes = 48;               ///< for each rank: more draw fewer queries, but all hold them
  std::size_t least_edge_budget = 1 << 16;  ///< candidate edges that any rank may keep, to spare it walks
  std::int64_t replicated_edges = 1 << 13;  ///< so few are joined by every rank, in place of more rounds

  // These may change the rounds and an approximate answer, never its validity.
  std::int64_t sample_points = 4096;      ///< more give a narrower window, at a search each
  std::int64_t coreset_points = 1 << 14;  ///< k-center's coarse set is allowed at least this many
  std::int64_t swap_points = 20000;       ///< up to this many are replicated while centres are swapped
  std::int64_t swap_net_points = 6000;    ///< the same for a net that stands in for a larger set
  std::int64_t lattice_centers = 100;     ///< for fewer, a lattice is mostly rim
  std::int64_t patch_points = 1 << 15;    ///< replicated while clusters are improved
  std::int64_t exact_pairs = 256;         ///< a point's pairs up to which kth-distance just counts
  double failure_probability = 1e-12;
  std::int64_t first_row = 0;  ///< added to all row numbers, to test those past 2^32
};

}  // namespace netprune
