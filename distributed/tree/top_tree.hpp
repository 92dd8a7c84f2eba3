// The few boxes for each rank that tell all the others where its locations are.
#pragma once

#include "core/tree/packet.hpp"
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

  /// One location from each foreign box. They are sorted on the first call, since most clouds never need
  /// them.
  [[nodiscard]] const Tree& leaders() const;

  [[nodiscard]] bool has_foreign_boxes() const { return !foreign_.empty(); }

  /// Calls visit(rank, lanes) once for each other rank with a box that some lanes have within their
  /// `distance2`.
  template <class Visit>
  void for_each_rank_near(const Packet& packet, Visit&& visit) const {
    if (!has_foreign_boxes()) return;
    int current = -1;
    Lanes gathered = 0;
    search(packet.box, packet.widest(packet.lanes), 0, 0, foreign_.size(), [&](int rank, Box box) {
      if (rank != current && gathered != 0) visit(current, std::exchange(gathered, 0));
      current = rank;
      gathered |= leaders_.kernels().touch(leaders_.space(), packet.points, packet.lanes & ~gathered, box,
                                           packet.distance2.data());
    });
    if (gathered != 0) visit(current, gathered);
  }

  /// The other ranks that have a box within `radius2` of this one.
  [[nodiscard]] std::vector<int> ranks_near(Box box, double radius2) const;

  [[nodiscard]] Lanes reaching_other_ranks(const Packet& packet) const {
    Lanes abroad = 0;
    for_each_rank_near(packet, [&](int, Lanes lanes) { abroad |= lanes; });
    return abroad;
  }

 private:
  /// The hulls form a balanced tree in preorder, in which `hull` spans foreign_[begin, end).
  template <class Visit>
  void search(Box around, double radius2, std::size_t hull, std::size_t begin, std::size_t end,
              const Visit& visit) const {
    const Space& space = leaders_.space();
    const double* low = &hulls_[2 * space.dim() * hull];
    const Box box{low, low + space.dim()};
    if (space.min_distance2(around, box) > radius2) return;
    if (end - begin == 1) return visit(foreign_[begin], box);
    const std::size_t middle = (begin + end) / 2;
    search(around, radius2, hull + 1, begin, middle, visit);
    search(around, radius2, hull + 2 * (middle - begin), middle, end, visit);
  }

  void fill_hulls(std::size_t hull, std::size_t begin, std::size_t end,
                  const std::vector<const double*>& boxes);

  std::int64_t locations_ = 0;
  std::int64_t locations_before_ = 0;
  Weight weight_ = 0;
  std::vector<double> bounding_box_;
  std::vector<int> foreign_;  ///< the rank of each foreign box
  std::vector<double> hulls_;
  std::vector<double> leader_points_;  ///< in the order of foreign_
  std::vector<Row> leader_rows_;
  mutable Tree leaders_;
};

}  // namespace netprune
