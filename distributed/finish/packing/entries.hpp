// A packing as locations and as rows, and what outliers leave of it. All calls are collective.
#pragma once

#include "distributed/tree/workspace.hpp"

namespace netprune {

/// Some of this rank's locations, ascending, with weights above 0.
struct WeightedLocations {
  std::vector<Index> locations{};
  std::vector<Weight> weights{};
};

/// A rank has the entries of the rows that it was given, ascending.
struct Packing {
  std::vector<Row> rows{};
  std::vector<Weight> weights{};
};

/// A location's weight goes to its least row. With `shares`, all its rows split it by their own weights,
/// since an outlier could be any one of them.
Packing rows_of(const Workspace& workspace, const WeightedLocations& packed, bool shares);

/// The total weight, less the most that outliers can take from it if they may take part of an entry. The
/// `masses` are what the entries count towards them.
Weight left_by_outliers(const Communicator& comm, std::span<const Weight> weights,
                        std::span<const Weight> masses, Weight outliers);

}  // namespace netprune
