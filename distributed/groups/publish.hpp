// From groups of locations to labels for the rows and a numbered list of centres.
#pragma once

#include "distributed/steps/grouping.hpp"
#include "distributed/tree/placement.hpp"

namespace netprune {

struct PublishedGroups {
  std::int64_t count = 0;            ///< over all ranks
  std::vector<Row> centers;          ///< those of this rank's rows that are centres, ascending
  std::vector<Weight> sizes;         ///< the weights of their groups
  std::vector<std::int64_t> labels;  ///< for each of this rank's rows, an index into all centres, or -1
};

/// Collective.
PublishedGroups publish(const Placement& set, const Grouping& grouping);

/// Collective. Sends each row to its home, and returns those that came here, ascending.
std::vector<Row> bring_home(const Placement& set, const std::vector<Row>& rows);

}  // namespace netprune
