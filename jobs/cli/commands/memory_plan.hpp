// How much memory a job will need, estimated before it runs.
#pragma once

#include <cstdint>

#include "distributed/io/input.hpp"

namespace netprune::cli {

struct MemoryPlan {
  std::int64_t rows = 0;
  int bytes_per_point = 0;
  int bytes_per_point_without_output = 0;
  int bytes_per_point_with_table = 0;  ///< if every row is a group

  MemoryPlan(const io::Table& about, const io::ReadOptions& reading);

  /// The peak of the fullest rank.
  [[nodiscard]] std::int64_t bytes_per_rank(std::int64_t ranks) const;
  /// Throws Error if so many ranks would not fit on a node even without points.
  [[nodiscard]] std::int64_t fewest_nodes(double node_bytes, int ranks_per_node) const;
};

}  // namespace netprune::cli
