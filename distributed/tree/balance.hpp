// Dealing the cells of space to the ranks, so that each has the same work in every step.
#pragma once

#include <span>
#include <vector>

#include "core/base/buffer.hpp"

namespace netprune {

/// What a sample has in one cell.
struct CellLoad {
  Index locations = 0;
  Index rows = 0;   ///< but for those that stay at home
  double gaps = 0;  ///< from each location to the next on the curve, which tells how sparse they lie
};

/// The owner of each cell, given along the curve. A rank gets at most about `most_ranges` runs of them.
std::vector<Index> deal_cells(std::span<const CellLoad> cells, std::size_t ranks, std::size_t most_ranges);

}  // namespace netprune
