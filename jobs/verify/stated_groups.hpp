// The groups that a result states, as the ranks that read the rows see them.
#pragma once

#include "core/tree/walks.hpp"
#include "distributed/steps/grouping.hpp"
#include "jobs/verify/audit.hpp"

namespace netprune::audit {

/// It groups rows, not locations, since a result may put coincident rows in different groups.
class StatedGroups {
 public:
  /// Checks that count, centres, centre points, labels, sizes and catalogue fit each other and the input.
  /// A row in use is in no group only if `partial`, or if its label names a fixed centre in the second set.
  explicit StatedGroups(const Audit& audit, bool partial = false);

  /// Not collective. Of the row at that place, or no_row if it is in no group.
  [[nodiscard]] Row center(std::size_t place) const {
    const Index piece = grouping_.piece_of[place];
    return piece == no_index ? no_row : grouping_.centers[piece];
  }
  /// A row in no group has no_index for its piece.
  [[nodiscard]] const Grouping& of_rows() const { return grouping_; }
  /// The label of each of its pieces, and the homes of the labels.
  [[nodiscard]] std::span<const std::int64_t> labels() const { return labels_; }
  [[nodiscard]] const Homes& groups() const { return groups_; }

  /// Checks that `value` is the largest distance from a row to its centre. Returns that of each row.
  [[nodiscard]] std::vector<double> check_largest_radius() const;

 private:
  void check_centers() const;
  void gather_labels(bool partial);
  void check_center_rows() const;
  void check_sizes() const;
  void check_catalog() const;
  /// For each row whose label names one, and otherwise 0.
  [[nodiscard]] std::vector<double> distances_to_fixed_centers() const;

  const Audit& audit_;
  Homes groups_;                      ///< whose rows are the labels
  std::vector<std::int64_t> labels_;  ///< those of this rank's rows, ascending: one for each piece
  Grouping grouping_;
};

/// For each piece of a grouping of rows, whether its group meets the question's requirement.
std::vector<bool> row_groups_meeting(const Audit& audit, const Grouping& of_rows);

/// The rows that the mask marks, which are in use, meet the requirement together. `name` says what they form.
void check_marked_rows_meet(const Audit& audit, std::string_view name);

}  // namespace netprune::audit
