// A partition of a cloud's locations into groups, each named by the row of its centre.
#pragma once

#include "distributed/steps/centers.hpp"
#include "distributed/tree/family.hpp"

namespace netprune {

/// A piece is a group's part on one rank.
struct Grouping {
  Buffer<Index> piece_of;    ///< for each location
  std::vector<Row> centers;  ///< for each piece
  std::vector<bool> shared;  ///< for each piece, whether its group may have others
};

Grouping grouping_of(Assignment assignment);

/// Collective. For each piece, whether its group meets the requirement.
std::vector<bool> groups_meeting(const Communicator& comm, const Grouping& grouping, const Family& family);

}  // namespace netprune
