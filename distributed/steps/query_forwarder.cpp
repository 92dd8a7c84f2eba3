#include "distributed/steps/query_forwarder.hpp"

namespace netprune {

Lanes QueryForwarder::hold(const Packet& packet, Index first) {
  if (packet.lanes == 0) return 0;
  const std::size_t earlier = routes_.size();
  Lanes kept = 0;
  for (const TopTree::Visit& visit : top_tree_.ranks_reached(packet)) {
    for_each_lane(visit.lanes, [&](Index lane) { routes_.push_back({visit.rank, lane}); });
    kept |= visit.lanes;
  }
  for (Route& route : std::span(routes_).subspan(earlier))
    route.held_query = static_cast<Index>(held_.size()) + lane_count(kept & first_lanes(route.held_query));
  for_each_lane(kept, [&](Index lane) {
    held_.push_back({first + lane, packet.distance2[lane], packet.value[lane]});
  });
  return kept;
}

void QueryForwarder::send(const Tree& target, const Serve& serve, const Hear& hear) {
  in_rounds(comm_, routes_.size(), comm_.tuning().round_records, [&](std::size_t begin, std::size_t end) {
    const auto routes = std::span(routes_).subspan(begin, end - begin);
    PointMail<Question> mail(queries_.dim());
    for (const Route& route : routes) {
      const HeldQuery& query = held_[route.held_query];
      mail.add(route.rank, queries_.block(query.location), {query.distance2, query.value});
    }
    const std::vector<int> asked = mail.ranks();
    mail.exchange(comm_);
    Mail<char> replies = serve_all(target, mail, serve);
    if (!hear) return;
    replies = comm_.reply(std::move(replies), asked);
    std::map<int, std::string_view> unread;
    for (const auto& [rank, bytes] : replies) unread[rank] = {bytes.data(), bytes.size()};
    for (const Route& route : routes) hear(held_[route.held_query], unread[route.rank]);
  });
}

Mail<char> QueryForwarder::serve_all(const Tree& target, const PointMail<Question>& mail,
                                     const Serve& serve) {
  const std::size_t dim = target.dim();
  std::vector<double> points(dim * max_lanes);
  std::vector<double> box(2 * dim);
  Packet packet;
  packet.points = {points.data(), max_lanes};
  packet.box = {box.data(), box.data() + dim};
  Mail<char> replies;
  std::size_t count = 0;
  int asker = 0;
  const auto serve_packet = [&] {
    if (count == 0) return;
    target.kernels().bound(target.space(), packet.points, count, box.data(), box.data() + dim);
    packet.lanes = first_lanes(std::exchange(count, 0));
    serve(packet, replies[asker]);
  };
  mail.for_each([&](int rank, const double* point, const Question& question) {
    if (rank != asker || count == max_lanes) serve_packet();
    asker = rank;
    for (std::size_t axis = 0; axis < dim; ++axis) points[axis * max_lanes + count] = point[axis];
    packet.distance2[count] = question.distance2;
    packet.value[count++] = question.value;
  });
  serve_packet();
  return replies;
}

}  // namespace netprune
