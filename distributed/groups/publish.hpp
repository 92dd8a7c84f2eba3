// From groups of locations to labels for the rows and a numbered list of groups. All calls are collective.
#pragma once

#include "distributed/groups/tally.hpp"
#include "distributed/steps/grouping.hpp"
#include "distributed/tree/workspace.hpp"

namespace netprune {

/// A rank holds the groups whose centres are among its rows, by ascending row. With Options::largest_first it
/// holds a run of the groups in that order.
struct PublishedGroups {
  std::int64_t count = 0;  ///< over all ranks, like the next
  Weight largest_size = 0;
  std::vector<Row> centers{};
  std::vector<double> center_points{};
  std::vector<Weight> sizes{};
  // These six are filled with Options::catalog.
  std::vector<double> masses{};
  std::vector<double> centroids{};
  std::vector<double> radii{};
  std::vector<double> gyrations{};
  std::vector<double> extents{};
  std::vector<std::vector<double>> columns{};  ///< the means, and then the sums
  std::vector<std::int64_t> labels{};  ///< for each of this rank's rows, an index into all groups, or -1
};

/// What links a rank's pieces to the groups, which the homes of their centres list.
struct GroupIndex {
  /// Fills the centres and sizes of `groups`, and leaves out those that weigh less than `min_size`.
  GroupIndex(const Workspace& workspace, const Placement& homes, const Grouping& grouping, Weight min_size,
             PublishedGroups& groups);

  const Placement& set;               ///< of the centres
  bool centers_are_members;           ///< they are not if that is the second set
  Buffer<Weight> piece_weights;       ///< 0 where the piece's group is known to be left out
  Buffer<std::int64_t> group_of_row;  ///< for this rank's rows: its entry among the centres, or -1
};

/// Fills the catalogue of the groups that `index` has listed.
void add_catalog(const Workspace& workspace, const Grouping& grouping, const GroupIndex& index,
                 PublishedGroups& groups);

/// Both leave out the groups that weigh less than `min_size`.
PublishedGroups publish(const Workspace& workspace, const Grouping& grouping, Weight min_size);
GroupCount count_groups(const Placement& set, const Grouping& grouping, Weight min_size);

/// A centre's place in an order.
struct Turn {
  Row center;
  std::int64_t place;
  double gap;
};
/// Each centre has a turn, on any rank. The ranks get runs of the groups in that order, and their `gaps`.
PublishedGroups publish_in_order(const Workspace& workspace, const Grouping& grouping,
                                 std::span<const Turn> turns, std::vector<double>& gaps);

/// For centres that are rows of the second set: a group for each of those, even an empty one, and no labels.
PublishedGroups publish_fixed(const Workspace& workspace, const Grouping& grouping);

/// Sends each row to its home, and returns those that came here, ascending.
std::vector<Row> bring_home(const Placement& set, const std::vector<Row>& rows);

}  // namespace netprune
