#include "distributed/steps/centers.hpp"

#include "core/base/radix_sort.hpp"

namespace netprune {

CenterHalo::CenterHalo(const DistributedTree& audience, const Tree& home, const Selection& centers,
                       double radius2)
    : radius2_(radius2), tree_(home.context()) {
  const Communicator& comm = audience.comm();
  const std::size_t dim = home.dim();
  PointMail<Center> mail(dim);
  for_each_packet(home, centers, tree_, settles_nothing, [&](Packet& packet, Index first) {
    const auto lend = [&](int rank, Lanes lanes) {
      for_each_lane(lanes, [&](Index lane) {
        mail.add(rank, home.block(first + lane), {home.row(first + lane), {comm.rank(), first + lane}});
      });
    };
    lend(comm.rank(), packet.lanes);
    if (audience.top_tree().has_foreign_boxes()) packet.distance2.fill(radius2);
    for (const auto& [rank, lanes] : audience.top_tree().ranks_reached(packet)) lend(rank, lanes);
  });
  mail.exchange(comm);

  std::vector<Row> rows;
  mail.for_each([&](int, const double*, const Center& center) { rows.push_back(center.row); });
  std::vector<Index> places(rows.size());
  Index next = 0;
  for (const Index i : ascending_order(rows)) places[i] = next++;
  Buffer<double> points(rows.size() * dim);
  centers_.resize(rows.size());
  next = 0;
  mail.for_each([&](int, const double* point, const Center& center) {
    std::copy_n(point, dim, &points[places[next] * dim]);
    centers_[places[next++]] = center;
  });
  mail = PointMail<Center>(dim);  // Frees its memory before the tree is built.
  tree_ = make_tree(home.context(), points);
}

Selection CenterHalo::uncovered(const Tree& queries, const Selection& selection) const {
  Selection left = queries.none();
  visit_packets(queries, selection, radius2_,
                [&](const Packet& packet, Index) { left[packet.leaf] = packet.lanes; });
  return left;
}

Grouping assign(const DistributedTree& global, const Tree& home, const Selection& centers, double radius2,
                std::span<const double> fixed_gaps) {
  const Tree& tree = global.tree();
  const CenterHalo halo(global, home, centers, radius2);
  Grouping grouping{.piece_of = Buffer<Index>(tree.size(), no_index)};
  for (const Center& center : halo.centers()) grouping.add_piece(center.row, center.owner);
  halo.visit_assigned(tree, tree.all(), [&](Index location, double distance2, Index center) {
    if (fixed_gaps.empty() || distance2 < fixed_gaps[location])
      grouping.add_member(location, center, distance2);
  });
  return grouping;
}

}  // namespace netprune
