// The few boxes for each rank that tell all the others where its locations are.
#pragma once

#include "core/tree/tree.hpp"
#include "distributed/comm/communicator.hpp"

namespace netprune {

class TopTree {
 public:
  /// Collective.
  TopTree(const Communicator& comm, const Tree& tree);

  /// Over all ranks.
  [[nodiscard]] std::int64_t locations() const { return locations_; }
  [[nodiscard]] Weight weight() const { return weight_; }
  /// The locations of the ranks before this one.
  [[nodiscard]] std::int64_t locations_before() const { return locations_before_; }
  /// Of all ranks' locations: the lower corner, followed by the upper.
  [[nodiscard]] const std::vector<double>& bounding_box() const { return bounding_box_; }

  /// One location from each foreign box. They shorten the reach of queries that lie far from the rank's own.
  [[nodiscard]] const Tree& leaders() const { return leaders_; }
  /// Whether some lane looks farther than across the queries' box, so that the leaders may help.
  [[nodiscard]] bool leaders_may_help(const Queries& queries) const {
    return has_foreign_boxes() && leaders_.kernels().greatest(queries.distance2.data(), queries.lanes) >
                                      leaders_.space().max_distance2(queries.box, queries.box);
  }
  [[nodiscard]] bool has_foreign_boxes() const { return !foreign_.empty(); }

  struct Visit {
    int rank;
    Lanes lanes;
  };
  /// Each other rank with a box that some lanes have within their `distance2`, once. The next call of this
  /// or of ranks_near() overwrites them.
  [[nodiscard]] const std::vector<Visit>& ranks_reached(const Queries& queries) const;
  /// The same for the other ranks that have a box within `radius2` of this one.
  [[nodiscard]] const std::vector<Visit>& ranks_near(Box box, double radius2) const;

  [[nodiscard]] Lanes reaching_other_ranks(const Queries& queries) const {
    Lanes abroad = 0;
    for (const Visit& visit : ranks_reached(queries)) abroad |= visit.lanes;
    return abroad;
  }

 private:
  /// The foreign boxes within `radius2` of a region.
  struct NearBoxes {
    std::vector<double> region;
    double radius2 = -1;
    std::vector<std::pair<int, Box>> boxes;  ///< with their ranks
  };

  /// Has all that are within `radius2` of a box, and is short where they are few.
  const NearBoxes& boxes_near(Box around, double radius2) const;
  /// Adds lanes_at(box) to the visit of its rank, for each foreign box within reach.
  template <class LanesAt>
  void note_ranks(Box around, double radius2, const LanesAt& lanes_at) const;
  /// The hulls form a balanced tree in preorder, in which `hull` spans foreign_[begin, end).
  void list_near(NearBoxes& near, std::size_t hull, std::size_t begin, std::size_t end) const;
  void fill_hulls(std::size_t hull, std::size_t begin, std::size_t end,
                  const std::vector<const double*>& boxes);

  std::int64_t locations_ = 0;
  std::int64_t locations_before_ = 0;
  Weight weight_ = 0;
  std::vector<double> bounding_box_;
  Tree leaders_;
  std::vector<int> foreign_;  ///< the rank of each foreign box, in the order of leaders_
  std::vector<double> hulls_;
  mutable std::array<NearBoxes, 24> nested_;  ///< each of the first `depth_` lies in the one before
  mutable std::size_t depth_ = 0;
  mutable std::vector<Visit> visits_;
};

}  // namespace netprune
