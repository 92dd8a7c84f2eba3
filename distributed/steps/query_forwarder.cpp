#include "distributed/steps/query_forwarder.hpp"

#include "distributed/comm/exchanges.hpp"

namespace netprune {

Lanes QueryForwarder::hold(const Packet& packet, Index first) {
  if (packet.lanes == 0) return 0;
  const std::size_t earlier = routes_.size();
  Lanes kept = 0;
  top_tree_.for_each_rank_near(packet, [&](int rank, Lanes lanes) {
    for_each_lane(lanes, [&](Index lane) { routes_.push_back({rank, lane}); });
    kept |= lanes;
  });
  for (Route& route : std::span(routes_).subspan(earlier))
    route.held_query = static_cast<Index>(held_.size()) + lane_count(kept & first_lanes(route.held_query));
  for_each_lane(kept, [&](Index lane) {
    held_.push_back({first + lane, packet.distance2[lane], packet.value[lane]});
  });
  return kept;
}

void QueryForwarder::send(const Tree& target, const Serve& serve, const Hear& hear) {
  const std::size_t dim = queries_.dim();
  std::size_t heard = 0;
  std::size_t posted = 0;
  const auto post = [&](std::size_t i, Mail<double>& mail) {
    const HeldQuery& held_query = held_[routes_[i].held_query];
    auto& words = mail[routes_[i].rank];
    queries_.append_point(held_query.location, words);
    words.insert(words.end(), {held_query.distance2, as_word(held_query.value)});
    posted = i + 1;
  };
  stream<double>(comm_, routes_.size(), tuning().round_records, post, [&](const Mail<double>& mail) {
    note_halo(comm_, mail, dim + 2);
    Mail<char> replies;
    for (const auto& [rank, records] : mail) serve_all(target, records, serve, replies[rank]);
    if (!hear) return;
    replies = comm_.exchange(std::move(replies));
    std::map<int, std::string_view> unread;
    for (const auto& [rank, bytes] : replies) unread[rank] = {bytes.data(), bytes.size()};
    for (; heard < posted; ++heard) hear(held_[routes_[heard].held_query], unread[routes_[heard].rank]);
  });
}

void QueryForwarder::serve_all(const Tree& target, std::span<const double> records, const Serve& serve,
                               std::vector<char>& replies) const {
  const std::size_t dim = target.dim();
  const std::size_t width = dim + 2;
  std::vector<double> points(dim * max_lanes);
  std::vector<double> box(2 * dim);
  Packet packet{.points = {points.data(), max_lanes}, .box = {box.data(), box.data() + dim}};
  while (!records.empty()) {
    const std::size_t count = std::min(max_lanes, records.size() / width);
    for (std::size_t lane = 0; lane < count; ++lane) {
      const double* record = &records[lane * width];
      for (std::size_t axis = 0; axis < dim; ++axis) points[axis * max_lanes + lane] = record[axis];
      packet.distance2[lane] = record[dim];
      packet.value[lane] = from_word(record[dim + 1]);
    }
    target.kernels().bound(target.space(), packet.points, count, box.data(), box.data() + dim);
    packet.lanes = first_lanes(count);
    packet.restart(target);
    serve(packet, replies);
    records = records.subspan(count * width);
  }
}

}  // namespace netprune
