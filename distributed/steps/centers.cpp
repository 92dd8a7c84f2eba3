#include "distributed/steps/centers.hpp"

#include "core/base/radix_sort.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {

CenterHalo::CenterHalo(const DistributedTree& audience, const Tree& home, const Selection& centers,
                       double radius2)
    : radius2_(radius2), tree_(home.space()) {
  const Communicator& comm = audience.comm();
  const std::size_t dim = home.dim();
  const std::size_t width = dim + 2;
  Mail<double> mail;
  mail[comm.rank()].reserve(count_of(centers) * width);
  for_each_packet(home, centers, tree_, radius2, settles_nothing, [&](Packet& packet, Index first) {
    const auto lend = [&](int rank, Lanes lanes) {
      auto& words = mail[rank];
      for_each_lane(lanes, [&](Index lane) {
        for (std::size_t axis = 0; axis < dim; ++axis) words.push_back(packet.points.axis(axis)[lane]);
        words.insert(words.end(), {as_word(home.row(first + lane)), as_word(first + lane)});
      });
    };
    lend(comm.rank(), packet.lanes);
    if (audience.top_tree().has_foreign_boxes()) packet.distance2.fill(radius2);
    audience.top_tree().for_each_rank_near(packet, lend);
  });
  mail = comm.exchange(std::move(mail));
  note_halo(comm, mail, width);

  std::vector<std::pair<int, const double*>> lent;
  std::vector<Row> rows;
  for (const auto& [rank, words] : mail) {
    lent.reserve(lent.size() + words.size() / width);
    for (std::size_t at = 0; at < words.size(); at += width) {
      lent.emplace_back(rank, &words[at]);
      rows.push_back(from_word(words[at + dim]));
    }
  }
  Buffer<double> points(lent.size() * dim);
  centers_.reserve(lent.size());
  for (const Index i : ascending_order(rows)) {
    const auto [rank, record] = lent[i];
    for (std::size_t axis = 0; axis < dim; ++axis) points[centers_.size() * dim + axis] = record[axis];
    centers_.push_back({rows[i], rank, static_cast<Index>(from_word(record[dim + 1]))});
  }
  mail.clear();  // The tree needs its room.
  tree_ = make_tree(home.space(), points);
}

Selection CenterHalo::uncovered(const Tree& queries, const Selection& selection) const {
  Selection left = queries.none();
  visit_packets(queries, selection, radius2_, false,
                [&](const Packet& packet, Index) { left[packet.leaf] = packet.lanes; });
  return left;
}

Assignment assign(const DistributedTree& cloud, const Tree& home, const Selection& centers, double radius2) {
  const CenterHalo halo(cloud, home, centers, radius2);
  Assignment assignment{halo.centers(), Buffer<Index>(cloud.tree().size())};
  halo.visit_assigned(cloud.tree(), cloud.tree().all(), [&](Index location, double distance2, Index center) {
    assignment.center_of[location] = center;
    assignment.widest = std::max(assignment.widest, distance2);
  });
  assignment.widest = cloud.comm().max(assignment.widest);
  return assignment;
}

}  // namespace netprune
