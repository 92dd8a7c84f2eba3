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

  /// The nodes whose boxes this rank published. Boxes are numbered through all ranks, in order.
  [[nodiscard]] const std::vector<Index>& own_nodes() const { return own_nodes_; }
  /// One location from each foreign box. They are sorted on the first call, since most clouds never need
  /// them.
  [[nodiscard]] const Tree& leaders() const;
  [[nodiscard]] Index box_of_leader(Index leader) const { return box_of_leader_[leader]; }
  [[nodiscard]] bool has_foreign_boxes() const { return !foreign_.empty(); }

  /// Calls visit(rank, box, lanes) for each foreign box that some lanes have within their `distance2`, in
  /// order.
  template <class Visit>
  void for_each_box_near(const Packet& packet, Visit&& visit) const {
    if (!has_foreign_boxes()) return;
    double widest = 0;
    for_each_lane(packet.lanes, [&](Index lane) { widest = std::max(widest, packet.distance2[lane]); });
    search(packet.box, widest, 0, 0, foreign_.size(), [&](const Foreign& foreign, Box box) {
      const Lanes lanes = leaders_.kernels().touch(leaders_.space(), packet.points, packet.lanes, box,
                                                   packet.distance2.data());
      if (lanes != 0) visit(foreign.rank, foreign.box, lanes);
    });
  }

  /// The other ranks that have a box within `radius2` of this one.
  [[nodiscard]] std::vector<int> ranks_near(Box box, double radius2) const;

  [[nodiscard]] Lanes reaching_other_ranks(const Packet& packet) const {
    Lanes abroad = 0;
    for_each_box_near(packet, [&](int, Index, Lanes lanes) { abroad |= lanes; });
    return abroad;
  }

  /// Calls visit(rank, lanes) once for each other rank that has such a box, if wanted(box, lanes) returns
  /// any.
  template <class Wanted, class Visit>
  void for_each_rank_near(const Packet& packet, Wanted&& wanted, Visit&& visit) const {
    int current = -1;
    Lanes gathered = 0;
    for_each_box_near(packet, [&](int rank, Index box, Lanes lanes) {
      if (rank != current && gathered != 0) visit(current, std::exchange(gathered, 0));
      current = rank;
      gathered |= wanted(box, lanes);
    });
    if (gathered != 0) visit(current, gathered);
  }
  template <class Visit>
  void for_each_rank_near(const Packet& packet, Visit&& visit) const {
    for_each_rank_near(
        packet, [](Index, Lanes lanes) { return lanes; }, visit);
  }

 private:
  struct Foreign {
    int rank;
    Index box;
  };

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
  std::vector<Index> own_nodes_;
  std::vector<Foreign> foreign_;
  std::vector<double> hulls_;
  std::vector<double> leader_points_;  ///< in the order of foreign_
  std::vector<Row> leader_rows_;
  mutable Tree leaders_;
  mutable std::vector<Index> box_of_leader_;
};

}  // namespace netprune
