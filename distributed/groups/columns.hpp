// Each group's means and sums of the columns that come with the points.
#pragma once

#include "core/base/binned_sum.hpp"
#include "distributed/groups/publish.hpp"

namespace netprune {

/// The sums are taken where the rows are, in their order: the values need not travel to the locations. All
/// calls are collective.
class GroupColumns {
 public:
  /// While each rank has the groups of its own rows. Gives them their columns, and fills those of single
  /// rows.
  GroupColumns(const Workspace& workspace, PublishedGroups& groups, bool centers_are_members);

  /// Once the groups are in their final order, and the rows have their labels. Adds up the larger groups.
  void finish(PublishedGroups& groups);

 private:
  /// What is added up for a column. A mean that lacks values also needs the masses of the rest.
  enum class Term { weighted, plain, mass };
  struct Column {
    const RowValues* values;
    Term term;
    std::int64_t gaps = 0;
  };
  struct Slots;

  void note_gap(Column& column, std::size_t place);
  Buffer<BinnedSum> add_up(const Slots& slots, std::span<Column> columns);

  const Workspace& workspace_;
  const Points& points_;
  Weight lone_size_;  ///< of a group that has no row but its centre
  std::vector<Column> columns_;
  double mass_unit_ = 1;  ///< a power of two that keeps the products in range
  std::optional<std::pair<std::size_t, const RowValues*>> too_large_;  ///< the first such value, by its place
  std::vector<std::uint8_t> is_alone_;  ///< for each row: it is all of its group
};

}  // namespace netprune
