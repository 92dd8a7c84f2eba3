// Each group's means and sums of the columns that come with the points.
#pragma once

#include "distributed/groups/publish.hpp"

namespace netprune {

/// The sums are taken where the rows are, in their order: the values need not travel to the locations. All
/// calls are collective.
class GroupColumns {
 public:
  /// While each rank has the groups of its own rows. Gives them their columns, as if each were its centre
  /// alone.
  GroupColumns(const Workspace& workspace, PublishedGroups& groups);

  /// Once the groups are in their final order, and the rows have their labels. Adds up the larger groups.
  void finish(PublishedGroups& groups) const;

 private:
  /// A mean has a sum of mass times value, and if it lacks values, another of the masses of the rest.
  struct Term {
    const RowValues* column;
    enum class Kind { weighted, plain, mass } kind;
    std::size_t divisor = 0;  ///< of a mean: the place of its term of masses, if it has one
  };

  void look_for_gaps();
  void for_each_term(std::span<const Index> slots, const auto& prefetch, const auto& visit) const;

  const Workspace& workspace_;
  const Points& points_;
  std::vector<Term> terms_;             ///< one for each column, and then those of masses
  double mass_unit_ = 1;                ///< a power of two that keeps the products in range
  std::vector<std::uint8_t> is_alone_;  ///< for each row: it is all of its group
};

}  // namespace netprune
