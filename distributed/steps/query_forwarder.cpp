#include "distributed/steps/query_forwarder.hpp"

#include "core/base/assertion.hpp"

namespace netprune {

void QueryForwarder::hold(Packet& packet) {
  NETPRUNE_ASSERT(packet.home == &queries_);
  if (packet.lanes == 0) return;
  HeldPacket held{packet.leaf, 0, 0, questions_.size(), visits_.size()};
  for (const TopTree::Visit& visit : target_.top_tree().ranks_reached(packet)) {
    visits_.push_back(visit);
    held.forwarded += lane_count(visit.lanes);
    held.lanes |= visit.lanes;
  }
  if (held.lanes == 0) return;
  for_each_lane(held.lanes, [&](Index lane) {
    questions_.push_back({packet.distance2[lane], packet.value[lane]});
  });
  held_.push_back(held);
  packet.lanes &= ~held.lanes;
}

std::span<const TopTree::Visit> QueryForwarder::visits_of(std::size_t held) const {
  const std::size_t end = held + 1 < held_.size() ? held_[held + 1].first_visit : visits_.size();
  return std::span(visits_).first(end).subspan(held_[held].first_visit);
}

Index QueryForwarder::restore(std::size_t held, Packet& packet) const {
  packet.take_leaf(queries_, held_[held].leaf, held_[held].lanes);
  const Question* question = &questions_[held_[held].first_question];
  for_each_lane(packet.lanes, [&](Index lane) {
    packet.distance2[lane] = question->distance2;
    packet.value[lane] = (question++)->value;
  });
  return queries_.node(packet.leaf).begin;
}

std::size_t QueryForwarder::batches_for(std::size_t budget) const {
  const Communicator& comm = target_.comm();
  std::vector<std::size_t> traffic(comm.size());
  for (const auto& [rank, lanes] : visits_) {
    traffic[rank] += lane_count(lanes);
    traffic[comm.rank()] += lane_count(lanes);
  }
  comm.reduce_each(std::span(traffic), std::plus<>());
  using Counts = std::array<std::size_t, 2>;
  const auto [packets, batches] =
      comm.reduce(Counts{held_.size(), (traffic[comm.rank()] + budget - 1) / budget}, [](Counts a, Counts b) {
        return Counts{std::max(a[0], b[0]), std::max(a[1], b[1])};
      });
  return std::min(packets, batches);
}

void QueryForwarder::send(const Serve& serve, const Finish& finish, std::size_t batch, std::size_t batches) {
  const Communicator& comm = target_.comm();
  std::size_t total = 0;
  for (std::size_t held = batch; held < held_.size(); held += batches) total += held_[held].forwarded;
  Packet packet;
  std::size_t next = batch;
  std::size_t sent = 0;
  in_rounds(comm, total, comm.tuning().round_records, [&](std::size_t /*begin*/, std::size_t end) {
    const std::size_t first_held = next;
    PointMail<Question> mail(queries_.dim());
    for (; sent < end; sent += held_[next].forwarded, next += batches) {
      restore(next, packet);
      for (const TopTree::Visit& visit : visits_of(next))
        for_each_lane(visit.lanes, [&](Index lane) {
          mail.add(visit.rank, packet.points.from(lane), {packet.distance2[lane], packet.value[lane]});
        });
    }
    const std::vector<int> asked = mail.ranks();
    mail.exchange(comm);
    ArchiveMail replies;
    serve_all(mail, serve, replies);
    if (!finish) return;
    replies.reply(comm, asked);
    for (std::size_t held = first_held; held < next; held += batches)
      finish(packet, restore(held, packet), {visits_of(held), &replies});
  });
}

void QueryForwarder::serve_all(const PointMail<Question>& mail, const Serve& serve,
                               ArchiveMail& replies) const {
  const std::size_t dim = queries_.dim();
  std::vector<double> points(dim * max_lanes);
  std::vector<double> box(2 * dim);
  Packet packet;
  packet.points = {points.data(), max_lanes};
  packet.box = {box.data(), box.data() + dim};
  std::size_t count = 0;
  int asker = 0;
  const auto serve_packet = [&] {
    if (count == 0) return;
    queries_.kernels().bound(queries_.space(), packet.points, count, box.data(), box.data() + dim);
    packet.lanes = first_lanes(std::exchange(count, 0));
    serve(packet, replies.to(asker));
  };
  mail.for_each([&](int rank, const double* point, const Question& question) {
    if (rank != asker || count == max_lanes) serve_packet();
    asker = rank;
    for (std::size_t axis = 0; axis < dim; ++axis) points[axis * max_lanes + count] = point[axis];
    packet.distance2[count] = question.distance2;
    packet.value[count++] = question.value;
  });
  serve_packet();
}

}  // namespace netprune
