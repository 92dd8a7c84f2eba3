#include "core/local_search/splitter.hpp"

#include <numeric>

namespace netprune {
namespace {

/// With the weight for this many parts, a cut wastes too little of it to be worth a sort.
constexpr Weight plenty_of_parts = 24;
/// Below this depth cuts halve the members, since points of many scales would be peeled off a few at a time.
constexpr int deepest_even_cut = 24;
constexpr int most_center_tries = 8;

}  // namespace

const std::vector<Index>& Splitter::split(const ClusterMembers& members, std::size_t fewest) {
  const std::size_t size = members.points.size() / dim_;
  members_ = &members;
  fewest_ = fewest;
  flat_ = members.points.data();
  if (space_.periodic()) {
    unwrapped_.resize(members.points.size());
    for (Index member = 0; member < size; ++member)
      for (std::size_t axis = 0; axis < dim_; ++axis)
        unwrapped_[member * dim_ + axis] =
            space_.step(axis, point(members.center)[axis], point(member)[axis]);
    flat_ = unwrapped_.data();
  }
  if (!least_) tally_ = members.sketches->tally();
  order_.resize(size);
  std::iota(order_.begin(), order_.end(), 0);
  center_of_.resize(size);
  scratch_.resize(size);
  keys_.resize(2 * size);
  parts_.clear();
  traded_.clear();
  divide(order_, 0);
  polish();
  assign_centers();
  return center_of_;
}

void Splitter::divide(Part part, int depth) {
  tree_.count_work(std::ssize(part) / 4 + 1);
  const Shape shape = shape_of(part);
  const Weight parts = least_ ? weight_of(part) / std::max<Weight>(*least_, 1) : plenty_of_parts;
  Point untried = shape.side;
  // Colours or heavy members may rule out a cut across the longest side, and allow another.
  for (int tries = 0; tries < 3 && parts > 1 && part.size() > fewest_; ++tries) {
    const auto axis =
        static_cast<std::size_t>(std::max_element(&untried[0], &untried[0] + dim_) - &untried[0]);
    if (std::exchange(untried[axis], 0) == 0) break;
    const double share = share_to_cut(shape, axis, parts);
    const bool even = depth < deepest_even_cut;
    std::size_t cut = even && parts >= plenty_of_parts
                          ? cut_quickly(part, axis, shape.low[axis] + share * shape.side[axis])
                          : 0;
    if (cut == 0) {
      const std::size_t wall =
          sort_by(part, share, [&](Index i) { return (flat(i, axis) - shape.low[axis]) / shape.side[axis]; });
      cut = cut_sorted(part, even ? wall : part.size() / 2);
    }
    if (cut == 0) continue;
    divide(part.first(cut), depth + 1);
    return divide(part.subspan(cut), depth + 1);
  }
  parts_.push_back(settle(part, shape));
}

Splitter::Shape Splitter::shape_of(Part part) const {
  Shape shape;
  for (std::size_t axis = 0; axis < dim_; ++axis) {
    // Two chains of comparisons run side by side.
    std::array<double, 2> low{infinity, infinity};
    std::array<double, 2> high{-infinity, -infinity};
    for (std::size_t i = 0; 2 * i < part.size(); ++i) {
      const std::array x{flat(part[i], axis), flat(part[part.size() - 1 - i], axis)};
      low = {std::min(low[0], x[0]), std::min(low[1], x[1])};
      high = {std::max(high[0], x[0]), std::max(high[1], x[1])};
    }
    shape.low[axis] = std::min(low[0], low[1]);
    shape.side[axis] = std::max(high[0], high[1]) - shape.low[axis];
  }
  return shape;
}

Weight Splitter::weight_of(Part part) const {
  if (members_->weights.empty()) return std::ssize(part);
  Weight total = 0;
  for (const Index member : part) total += members_->weights[member];
  return total;
}

/// If that many cubes filled the box, the wall between them that is nearest the middle of the axis.
double Splitter::share_to_cut(const Shape& shape, std::size_t axis, Weight parts) const {
  for (int slabs = 2; least_ && slabs < 8; ++slabs) {
    double cubes = 1;
    for (std::size_t other = 0; other < dim_; ++other)
      cubes *= std::max(1.0, shape.side[other] / shape.side[axis] * (slabs + 0.5));
    if (const int first = slabs / 2; cubes >= static_cast<double>(parts))
      return static_cast<double>(first) / slabs;
  }
  return 0.5;
}

/// The size of the first part, or 0 if one would be too small.
std::size_t Splitter::cut_quickly(Part part, std::size_t axis, double position) {
  std::size_t cut = 0;
  for (Index& member : part) {  // std::partition would mispredict every other branch.
    const bool first = flat(member, axis) < position;
    std::swap(member, part[cut]);
    cut += first ? 1 : 0;
  }
  const auto enough = [&](Part side) {
    return least_ ? weight_of(side) / (plenty_of_parts / 4) >= std::max<Weight>(*least_, 1)
                  : needed(side.begin(), side.end()) <= side.size();
  };
  return enough(part.first(cut)) && enough(part.subspan(cut)) ? cut : 0;
}

/// The cut near `wanted` at which both sides meet the requirement, or 0 if there is none.
std::size_t Splitter::cut_sorted(Part part, std::size_t wanted) {
  const std::size_t first = needed(part.begin(), part.end());
  const std::size_t last = needed(part.rbegin(), part.rend());
  if (first + last > part.size()) return 0;
  if (least_) {
    // Each side gets the weight for a whole number of parts, so that none is left over.
    const Weight total = weight_of(part);
    const Weight parts = total / std::max<Weight>(*least_, 1);
    const double each = static_cast<double>(total) / static_cast<double>(parts);
    const double whole = std::floor(static_cast<double>(weight_of(part.first(wanted))) / each + 0.5);
    double missing = each * std::clamp(whole, 1.0, static_cast<double>(parts - 1));
    for (wanted = 0; wanted < part.size(); ++wanted) {
      const auto weight = static_cast<double>(weight_of(part.subspan(wanted, 1)));
      if (2 * missing < weight) break;
      missing -= weight;
    }
  }
  return std::clamp(wanted, first, part.size() - last);
}

template <class Cost>
Index Splitter::cheapest(Part part, Cost&& cost) const {
  Index best = part.front();
  double least = infinity;
  for (const Index member : part) {
    const double price = cost(member);
    if (price == least && before(member, best)) best = member;
    best = price < least ? member : best;
    least = std::min(least, price);
  }
  return best;
}

/// At least the squared distance to all that the member stands for.
double Splitter::span2(Index center, Index member) const {
  const double distance2 = space_.distance2(point(center), point(member));
  if (members_->reaches.empty()) return distance2;
  const double span = space_.distance(distance2) + members_->reaches[member];
  return space_.about_distance2(span + 2 * space_.rounding(span));
}

Index Splitter::farthest_from(Index member, Part part) const {
  return cheapest(part, [&](Index other) { return -span2(member, other); });
}

/// Gives the part a centre. The first try is the member nearest the middle.
/// Each further one is the member that lies best among the farthest members of the earlier tries.
Splitter::Settled Splitter::settle(Part part, const Shape& shape) {
  Index trial = cheapest(part, [&](Index member) {
    scratch_[member] = 0;
    double sum = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const double gap = flat(member, axis) - shape.low[axis] - shape.side[axis] / 2;
      sum += gap * gap;
    }
    return sum;
  });
  Index center = trial;
  double radius2 = infinity;
  for (int tries = 0; tries < most_center_tries && scratch_[trial] < radius2; ++tries) {
    tree_.count_work(std::ssize(part) / 4 + 1);
    const Index farthest = farthest_from(trial, part);
    if (const double reached = span2(trial, farthest); reached < radius2)
      std::tie(center, radius2) = std::pair(trial, reached);
    if (radius2 <= radii_.aim2) break;
    trial = cheapest(part, [&](Index member) {
      return scratch_[member] = std::max(scratch_[member], span2(member, farthest));
    });
  }
  return {part, center, radius2, spot_of(center)};
}

/// The parts that exceed the limit go back to the old centre, and then so does its own part.
void Splitter::assign_centers() {
  const auto wide = [&](const Settled& settled) { return settled.radius2 > radii_.limit2; };
  const bool any_wide = std::ranges::any_of(parts_, wide);
  for (const Settled& settled : parts_) {
    const bool back = any_wide && (wide(settled) || std::ranges::count(settled.part, members_->center) > 0);
    for (const Index member : settled.part) center_of_[member] = back ? members_->center : settled.center;
  }
}

}  // namespace netprune
