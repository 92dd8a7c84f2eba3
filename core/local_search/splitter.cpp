#include "core/local_search/splitter.hpp"

#include <numeric>

#include "core/base/assertion.hpp"
#include "core/base/fixed_size.hpp"

namespace netprune {
namespace {

/// With the weight for this many parts, a cut wastes too little of it to be worth a sort.
constexpr Weight plenty_of_parts = 24;
/// Past this depth cuts halve the members, since points of many scales would be peeled off a few at a time.
constexpr int deepest_even_cut = 24;
/// More tries find a part a better centre, and each is two passes over it.
constexpr int most_center_tries = 8;
/// More slices leave fewer members to sort, and are a longer table to clear.
constexpr std::size_t most_slices = 256;

}  // namespace

const std::vector<Index>& Splitter::split(const ClusterMembers& members, std::size_t fewest) {
  const std::size_t size = members.points.size() / dim_;
  NETPRUNE_ASSERT(members.center < size);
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
  between_.resize(size);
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
  std::uint64_t tried = 0;
  // Colours or heavy members may rule out a cut across the longest side, and allow another.
  while (std::popcount(tried) < 3 && parts > 1 && part.size() > fewest_) {
    const auto untried = [&](std::size_t axis) { return (tried >> axis & 1) != 0 ? 0 : shape.side[axis]; };
    std::size_t axis = 0;
    for (std::size_t other = 1; other < dim_; ++other) axis = untried(other) > untried(axis) ? other : axis;
    if (untried(axis) == 0) break;
    tried |= std::uint64_t{1} << axis;
    const Ruler ruler{flat_ + axis, dim_, shape.low[axis], shape.side[axis]};
    const std::size_t cut = cut_across(part, ruler, share_to_cut(shape, axis, parts), parts, depth);
    if (cut == 0) continue;
    divide(part.first(cut), depth + 1);
    return divide(part.subspan(cut), depth + 1);
  }
  parts_.push_back(settle(part, shape));
}

Splitter::Shape Splitter::shape_of(Part part) const {
  Shape shape;
  // Up to three axes stay in registers, which spares cluster 4% of its time.
  with_fixed_size<1, 2, 3>(dim_, [&](auto dim) {
    Point low;
    Point high;
    for (std::size_t axis = 0; axis < dim; ++axis) low[axis] = high[axis] = flat(part.front(), axis);
    for (const Index member : part) {
      for (std::size_t axis = 0; axis < dim; ++axis) {
        low[axis] = std::min(low[axis], flat(member, axis));
        high[axis] = std::max(high[axis], flat(member, axis));
      }
    }
    for (std::size_t axis = 0; axis < dim; ++axis) {
      shape.low[axis] = low[axis];
      shape.side[axis] = high[axis] - low[axis];
    }
  });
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

/// Puts the members of the first part in front and returns how many they are, or 0 if no cut across the ruler
/// lets both parts meet the requirement. It tries the cheapest cut first: at the wall, then by weight, and
/// last by a sort.
std::size_t Splitter::cut_across(Part part, const Ruler& ruler, double wall, Weight parts, int depth) {
  const auto both_have = [&](std::size_t cut, Weight times) {
    return std::ranges::all_of(std::array{part.first(cut), part.subspan(cut)}, [&](Part side) {
      return least_ ? weight_of(side) >= times * std::max<Weight>(*least_, 1)
                    : needed(side.begin(), side.end()) <= side.size();
    });
  };
  const bool even = depth < deepest_even_cut;
  std::size_t cut = part.size() / 2;
  if (even && parts >= plenty_of_parts) {
    const double place = ruler.low + wall * ruler.side;
    for (std::size_t i = 0; i < part.size(); ++i)
      keys_[i] = key_of(ruler.place(part[i]) < place ? 0 : 2, part[i]);
    cut = arrange_around(part, 1).data() - part.data();
    if (both_have(cut, plenty_of_parts / 4)) return cut;
  }
  if (least_) {
    cut = cut_whole_parts(part, ruler, even ? std::optional(wall) : std::nullopt, parts);
    if (both_have(cut, 1)) return cut;
  }
  sort_by(part, 0, ruler);
  return allowed_cut(part, cut);
}

/// keys_ has a slice for each member. Those of lower slices go in front and those of higher ones behind.
/// Returns the rest, which lie between.
Splitter::Part Splitter::arrange_around(Part part, std::uint64_t slice) {
  Index* front = part.data();
  Index* back = front + part.size();
  Index* const between = between_.data();
  std::size_t count = 0;
  for (const std::uint64_t key : std::span(keys_).first(part.size())) {
    Index& place = key >> 32 < slice ? *front++ : key >> 32 > slice ? *--back : between[count++];
    place = static_cast<Index>(key);
  }
  return {front, std::copy_n(between, count, front)};
}

/// The cut nearest the wall, or without one the middle, that gives each side the weight for a whole number of
/// parts, so that none is left over. Only the slice that holds it is sorted.
std::size_t Splitter::cut_whole_parts(Part part, const Ruler& ruler, std::optional<double> wall,
                                      Weight parts) {
  const auto weight = [weights = std::span(members_->weights)](Index member) {
    return weights.empty() ? 1 : weights[member];
  };
  const auto slices = static_cast<int>(std::min<std::size_t>(part.size() / 2 + 1, most_slices));
  Weight total = 0;
  Weight before_wall = 0;
  for (std::size_t i = 0; i < part.size(); ++i) {
    const double share = ruler(part[i]);
    total += weight(part[i]);
    before_wall += weight(part[i]) * static_cast<Weight>(share < wall.value_or(0));
    keys_[i] = key_of(static_cast<int>(share * (slices - 1)), part[i]);
  }
  std::array<Weight, most_slices> weight_in;
  std::fill_n(weight_in.begin(), slices, 0);
  for (const std::uint64_t key : std::span(keys_).first(part.size()))
    weight_in[key >> 32] += weight(static_cast<Index>(key));
  const double each = static_cast<double>(total) / static_cast<double>(parts);
  const double whole = std::floor(static_cast<double>(wall ? before_wall : total / 2) / each + 0.5);
  double missing = each * std::clamp(whole, 1.0, static_cast<double>(parts - 1));
  int slice = 0;
  for (; slice + 1 < slices && static_cast<double>(weight_in[slice]) <= missing; ++slice)
    missing -= static_cast<double>(weight_in[slice]);
  Part rest = arrange_around(part, slice);
  sort_ties(rest, ruler);
  for (; !rest.empty() && 2 * missing >= static_cast<double>(weight(rest.front())); rest = rest.subspan(1))
    missing -= static_cast<double>(weight(rest.front()));
  return rest.data() - part.data();
}

/// The cut of sorted members near `wanted` at which both sides meet the requirement, or 0 if there is none.
std::size_t Splitter::allowed_cut(Part part, std::size_t wanted) {
  const std::size_t first = needed(part.begin(), part.end());
  const std::size_t last = needed(part.rbegin(), part.rend());
  return first + last > part.size() ? 0 : std::clamp(wanted, first, part.size() - last);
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
  return {part, center, radius2};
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
