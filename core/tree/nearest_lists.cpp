#include "core/tree/nearest_lists.hpp"

namespace netprune {
namespace {

/// In more dimensions a search visits most leaves whatever its radius, and a second try would cost as much.
constexpr std::size_t most_guessed_dim = 6;
/// On the squared radius. In three dimensions it doubles a ball, and so fills a list that was half full.
constexpr double second_guess = 1.7;

}  // namespace

NearestLists::NearestLists(const Tree& target, Weight wanted, double widest2)
    : target_(target), kernels_(candidate_kernels_for(target.space())), wanted_(wanted), widest2_(widest2) {
  NETPRUNE_ASSERT(wanted > 0);
  // Longer lists are cut less often, but let more in. With weights, far fewer locations than `wanted` may do,
  // so long lists grow as they are needed.
  set_limit(2 * static_cast<std::size_t>(std::min<Weight>(wanted, max_lanes)) + 8);
}

// Queries come in curve order, so the last packet's radius is a good guess at this one's. A lane that finds
// too little within it tries a little wider if it came close, and then as far as it may.
void NearestLists::search(Packet& packet) {
  const Lanes asked = packet.lanes;
  Lanes guessed = 0;
  for_each_lane(asked, [&](Index lane) {
    if (packet.distance2[lane] != widest2_) return;
    guessed |= lane_bit(lane);
    packet.distance2[lane] = guess2_;
  });
  for (int attempt = 0; packet.lanes != 0; ++attempt) {
    packet.lanes = fill(packet) & guessed;
    for_each_lane(packet.lanes, [&](Index lane) {
      double& radius2 = packet.distance2[lane];
      if (radius2 == widest2_) packet.lanes &= ~lane_bit(lane);
      const bool close = attempt == 0 && weights_[lane] > wanted_ / 2;
      radius2 = close ? std::min(second_guess * radius2, widest2_) : widest2_;
    });
  }
  packet.lanes = asked;
  if (guessed == 0 || target_.dim() > most_guessed_dim) return;
  guess2_ = target_.kernels().greatest(packet.distance2.data(), guessed);
}

Lanes NearestLists::fill(Packet& packet) {
  for_each_lane(packet.lanes, [&](Index lane) { counts_[lane] = 0; });
  visit_leaves(target_, packet, [&](const Candidates& leaf, Lanes lanes) {
    const Lanes full = kernels_.collect(
        target_.space(), packet.points, lanes, packet.distance2.data(), leaf.points, leaf.first, leaf.count,
        {distances2_.data(), locations_.data(), counts_.data(), stride_, limit_});
    for_each_lane(full, [&](Index lane) { shorten(lane, packet.distance2[lane]); });
  });
  Lanes short_of_it = 0;
  for_each_lane(packet.lanes,
                [&](Index lane) { short_of_it |= Lanes{!cut(lane, packet.distance2[lane])} << lane; });
  return short_of_it;
}

bool NearestLists::cut(Index lane, double& radius2) {
  const std::size_t count = counts_[lane];
  auto total = static_cast<Weight>(count);
  if (target_.weighted()) {
    const Weight* weights = target_.weights();
    const std::int64_t* locations = &locations_[lane * stride_];
    total = 0;
    for (std::size_t i = 0; i < count; ++i) total += list_weights_[i] = weights[locations[i]];
  }
  weights_[lane] = total;
  if (total < wanted_) return false;
  const Weight* weights = total == static_cast<Weight>(count) ? nullptr : list_weights_.data();
  const CandidateCut least =
      kernels_.cut(&distances2_[lane * stride_], weights, count, {radius2, total}, wanted_);
  radius2 = least.distance2;
  weights_[lane] = least.weight;
  return true;
}

NearestLists::List NearestLists::take(Index lane, double least2, double most2) {
  double* distances2 = &distances2_[lane * stride_];
  std::int64_t* locations = &locations_[lane * stride_];
  counts_[lane] = kernels_.keep(distances2, locations, counts_[lane], least2, most2);
  return {{distances2, counts_[lane]}, {locations, counts_[lane]}};
}

void NearestLists::shorten(Index lane, double& radius2) {
  if (cut(lane, radius2)) take(lane, 0, radius2);
  if (static_cast<Weight>(counts_[lane] / 2) > wanted_) drop_late_ties(lane, radius2);
  if (4 * counts_[lane] > 3 * limit_) set_limit(2 * counts_[lane]);
}

// From far enough away all of a tree is at one distance, and its list would have no bound.
void NearestLists::drop_late_ties(Index lane, double radius2) {
  double* distances2 = &distances2_[lane * stride_];
  const std::int64_t* locations = &locations_[lane * stride_];
  std::vector<std::pair<Row, std::size_t>> ties;
  for (std::size_t i = 0; i < counts_[lane]; ++i)
    if (distances2[i] == radius2) ties.emplace_back(target_.row(static_cast<Index>(locations[i])), i);
  std::ranges::nth_element(ties, ties.begin() + wanted_);
  for (const auto& [row, i] : std::span(ties).subspan(wanted_)) distances2[i] = infinity;
  take(lane, 0, radius2);
}

void NearestLists::set_limit(std::size_t limit) {
  // An odd number of cache lines keeps the lists from competing for the same cache sets.
  const std::size_t stride = (limit + max_lanes + vector_overhang) / 16 * 16 + 24;
  Buffer<double> distances2(max_lanes * stride);
  Buffer<std::int64_t> locations(max_lanes * stride);
  for (std::size_t lane = 0; lane < max_lanes; ++lane) {
    std::copy_n(distances2_.data() + lane * stride_, counts_[lane], &distances2[lane * stride]);
    std::copy_n(locations_.data() + lane * stride_, counts_[lane], &locations[lane * stride]);
  }
  distances2_ = std::move(distances2);
  locations_ = std::move(locations);
  list_weights_.assign(stride, 0);
  limit_ = limit;
  stride_ = stride;
}

}  // namespace netprune
