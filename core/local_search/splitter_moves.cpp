// Splitter::polish(): moves that replace the widest part and some of its neighbours by tighter parts.
#include "core/local_search/splitter.hpp"

namespace netprune {
namespace {

/// Moves look at each member this many times, on average and at most. Three times as many gained 1%.
constexpr std::int64_t moves_for_each_member = 16;
/// The moves seldom come closer to the aim than this factor.
constexpr double good_enough = 1.2;
/// A move must shrink the squared radius to this share. Smaller gains would use up the budget.
constexpr double least_gain = 0.99;
/// A part dissolves into up to so many neighbours, and trades with or is carved from the nearest few. More
/// give the widest part more chances, and leave less of the budget to the others.
constexpr std::ptrdiff_t most_neighbors = 12;
constexpr std::size_t trading_neighbors = 5;
constexpr std::size_t carved_neighbors = 4;
/// A neighbour's centre is within so many radii. More leaves more centres to measure.
constexpr double neighbor_radii = 3;

}  // namespace

void Splitter::polish() {
  moves_left_ = moves_for_each_member * std::ssize(order_);
  const auto open_radius2 = [](const Settled& part) { return part.stuck ? -1 : part.radius2; };
  while (moves_left_ > 0) {
    const auto widest =
        static_cast<Index>(std::ranges::max_element(parts_, {}, open_radius2) - parts_.begin());
    if (open_radius2(parts_[widest]) <= radii_.aim2 * good_enough * good_enough) return;
    moves_left_ -= std::ssize(parts_) / 4;
    tree_.count_work(std::ssize(parts_) / 4);
    const std::vector<Index> neighbors = parts_near(parts_[widest].center, widest);
    const Index outermost = farthest_from(parts_[widest].center, parts_[widest].part);
    const auto nearest =
        std::span(neighbors).first(std::min<std::size_t>(neighbors.size(), trading_neighbors));
    if (std::ranges::any_of(nearest, [&](Index other) { return trade(widest, other); }) ||
        carve(widest, outermost) || dissolve(widest, neighbors))
      continue;
    parts_[widest].stuck = true;
  }
}

/// The others whose centres are nearest to a member, in that order.
std::vector<Index> Splitter::parts_near(Index member, Index widest) const {
  std::vector<std::pair<double, Index>> near;
  const double reach2 = neighbor_radii * neighbor_radii * parts_[widest].radius2;
  for (Index other = 0; other < parts_.size(); ++other) {
    const double distance2 = space_.distance2(point(member), point(parts_[other].center));
    if (other != widest && distance2 < reach2) near.emplace_back(distance2, other);
  }
  const auto kept = std::min<std::ptrdiff_t>(std::ssize(near), most_neighbors);
  std::ranges::partial_sort(near, near.begin() + kept);
  std::vector<Index> neighbors;
  for (const auto& [distance2, other] : std::span(near).first(kept)) neighbors.push_back(other);
  return neighbors;
}

/// Gives the outermost member a part of those nearest to it, and divides the rest of their parts anew.
bool Splitter::carve(Index widest, Index outermost) {
  const std::vector<Index> near = parts_near(outermost, widest);
  std::vector<Index> old{widest};
  for (const Index other : std::span(near).first(std::min<std::size_t>(near.size(), carved_neighbors))) {
    old.push_back(other);
    std::vector<Index> members = members_of(old);
    const double reach2 = span2(outermost, farthest_from(outermost, members));
    sort_by(members, 0, [&](Index member) { return span2(outermost, member) / reach2; });
    const std::array ends{allowed_cut(members, 0), members.size()};
    if (ends[0] > 0 && replace(old, std::move(members), ends)) return true;
  }
  return false;
}

/// Cuts the union of two parts anew: across its longest stretch, or else between the centres.
bool Splitter::trade(Index widest, Index other) {
  const std::array old{widest, other};
  const Index end = farthest_from(parts_[other].center, parts_[widest].part);
  return cut_and_replace(old, end, farthest_from(end, parts_[other].part)) ||
         cut_and_replace(old, parts_[widest].center, parts_[other].center);
}

/// Gives each member of a part to the nearest of the neighbours, which then have some to spare.
bool Splitter::dissolve(Index widest, std::span<const Index> neighbors) {
  if (neighbors.empty()) return false;
  std::vector<std::vector<Index>> gains(neighbors.size());
  for (const Index member : parts_[widest].part) {
    const auto gap2 = [&](Index other) {
      return space_.distance2(point(member), point(parts_[other].center));
    };
    gains[std::ranges::min_element(neighbors, {}, gap2) - neighbors.begin()].push_back(member);
  }
  std::vector<Index> old{widest};
  std::vector<Index> members;
  std::vector<std::size_t> ends;
  for (std::size_t i = 0; i < neighbors.size(); ++i) {
    if (gains[i].empty()) continue;
    old.push_back(neighbors[i]);
    members.insert(members.end(), gains[i].begin(), gains[i].end());
    members.insert(members.end(), parts_[neighbors[i]].part.begin(), parts_[neighbors[i]].part.end());
    ends.push_back(members.size());
  }
  return replace(old, std::move(members), ends);
}

/// The cut is across the line through two members, and as near its middle as the requirement allows.
bool Splitter::cut_and_replace(std::span<const Index> old, Index from, Index to) {
  std::vector<Index> members = members_of(old);
  double low = infinity;
  double high = -infinity;
  for (const Index member : members) {
    double& height = scratch_[member] = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis)
      height += (flat(member, axis) - flat(from, axis)) * (flat(to, axis) - flat(from, axis));
    low = std::min(low, height);
    high = std::max(high, height);
  }
  if (low == high) return false;
  const std::size_t wall =
      sort_by(members, 0.5, [&](Index member) { return (scratch_[member] - low) / (high - low); });
  const std::array ends{allowed_cut(members, wall), members.size()};
  return ends[0] > 0 && replace(old, std::move(members), ends);
}

/// Divides each run of the members, which meets the requirement. The new parts replace the old ones, if all
/// are tighter than the first of those.
bool Splitter::replace(std::span<const Index> old, std::vector<Index> members,
                       std::span<const std::size_t> ends) {
  moves_left_ -= std::ssize(members);
  const std::size_t before = parts_.size();
  const auto too_wide = [limit2 = least_gain * parts_[old.front()].radius2](const Settled& part) {
    return part.radius2 > limit2;
  };
  std::size_t begin = 0;
  for (const std::size_t end : ends) {
    divide(Part(members).subspan(begin, end - begin), 0);
    begin = end;
    if (std::none_of(parts_.begin() + before, parts_.end(), too_wide)) continue;
    parts_.resize(before);
    return false;
  }
  traded_.push_back(std::move(members));
  for (const Index part : old) parts_[part].part = {};
  std::erase_if(parts_, [](const Settled& part) { return part.part.empty(); });
  return true;
}

std::vector<Index> Splitter::members_of(std::span<const Index> parts) const {
  std::vector<Index> members;
  for (const Index part : parts)
    members.insert(members.end(), parts_[part].part.begin(), parts_[part].part.end());
  tree_.count_work(std::ssize(members) / 2);
  return members;
}

}  // namespace netprune
