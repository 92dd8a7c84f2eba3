// The arithmetic of a catalogue: what a piece adds to its group's sums, and what follows from the totals.
#pragma once

#include "core/base/fixed_point.hpp"
#include "distributed/groups/members.hpp"
#include "distributed/groups/unwrapping.hpp"

namespace netprune {

/// The largest terms of a group's sums. They set the fixed point in which all its pieces are added.
struct GroupExtent {
  double radius2 = 0;
  double heaviest = 0;

  void widen(const GroupExtent& other) {
    radius2 = std::max(radius2, other.radius2);
    heaviest = std::max(heaviest, other.heaviest);
  }
};

/// The same for the second round of sums, once the centroid is known.
struct GroupSpread {
  double extent2 = 0;
  double largest_term = 0;

  void widen(const GroupSpread& other) {
    extent2 = std::max(extent2, other.extent2);
    largest_term = std::max(largest_term, other.largest_term);
  }

  [[nodiscard]] Count units_of(std::span<const double> terms) const {
    const FixedPoint scale(largest_term);
    Count units = 0;
    for (const double term : terms) units += FixedPoint::units(scale.share(term));
    return units;
  }
};

/// In fixed point: for each axis the sum of mass times step from the centre, and then the sum of the masses.
using GroupSums = std::array<Count, max_dim + 1>;

/// Nothing here is collective.
class PieceSums {
 public:
  static constexpr std::size_t centroid_word = 4;

  /// `masses` are those of the locations, or none if their weights serve. `unwrapping` may be null.
  PieceSums(const Tree& tree, const GroupMembers& members, Buffer<double> masses,
            const Unwrapping* unwrapping)
      : tree_(tree),
        space_(tree.space()),
        dim_(space_.dim()),
        members_(members),
        masses_(std::move(masses)),
        unwrapping_(unwrapping) {}

  [[nodiscard]] bool needs_unwrapping(std::size_t axis, const GroupExtent& extent) const {
    return unwrapping_ != nullptr && unwrapping_->is_needed(axis, extent.radius2);
  }
  [[nodiscard]] bool needs_unwrapping(const GroupExtent& extent) const {
    for (std::size_t axis = 0; unwrapping_ != nullptr && axis < dim_; ++axis)
      if (needs_unwrapping(axis, extent)) return true;
    return false;
  }

  [[nodiscard]] GroupExtent extent_of(Index piece, const double* center) const {
    GroupExtent extent;
    for (const Index location : members_.of(piece)) {
      double distance2 = 0;  // A step has the size of the gap that Space::distance2 squares.
      for (std::size_t axis = 0; axis < dim_; ++axis) {
        const double step = space_.step(axis, center[axis], tree_.axis(axis)[location]);
        distance2 += step * step;
      }
      extent.widen({distance2, mass(location)});
    }
    tree_.count_work(std::ssize(members_.of(piece)));
    return extent;
  }

  void sum_up(Index piece, const double* center, const GroupExtent& extent, Count* sums) const {
    const FixedPoint masses(extent.heaviest);
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const FixedPoint steps = steps_along(axis, extent);
      const double start = start_of(piece, axis, extent);
      Count sum = 0;
      for (const Index location : members_.of(piece))
        sum += FixedPoint::units(masses.share(mass(location)) *
                                 steps.share(step_to(location, axis, start, center)));
      sums[axis] = sum;
    }
    Count sum = 0;
    for (const Index location : members_.of(piece)) sum += FixedPoint::units(masses.share(mass(location)));
    sums[dim_] = sum;
  }

  /// The words of a finished group: its mass, radius, gyration and extent, and its centroid in the input's
  /// coordinates. `middle` gets the centroid too: on the sphere embedded, and else as a step from the centre.
  void finish(const double* center, const GroupExtent& extent, const Count* sums, double* words,
              double* middle) const {
    words[0] = FixedPoint(extent.heaviest).from_units(sums[dim_]);
    words[1] = space_.distance(extent.radius2);
    std::fill_n(words + 2, 2 + space_.input_dim(), middle[0] = std::numeric_limits<double>::quiet_NaN());
    if (sums[dim_] == 0) return;
    Point centroid;
    double length2 = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      middle[axis] = steps_along(axis, extent)
                         .from_share(static_cast<double>(sums[axis]) / static_cast<double>(sums[dim_]));
      centroid[axis] = center[axis] + middle[axis];
      length2 += centroid[axis] * centroid[axis];
    }
    // So near the middle of the sphere, rounding alone would give the direction.
    if (space_.sphere() && length2 < 1e-30) {
      middle[0] = std::numeric_limits<double>::quiet_NaN();
      return;
    }
    space_.project(centroid.data());
    if (space_.sphere()) std::copy_n(extent.radius2 > 0 ? centroid.data() : center, dim_, middle);
    space_.restore(centroid.data(), words + centroid_word);
  }

  /// For each member, its squared distance from the centroid in spread_unit(). `middle` is from finish().
  void measure_spread(Index piece, const double* center, const GroupExtent& extent, const double* middle,
                      double* distances2) const {
    const FixedPoint unit = spread_unit(extent);
    const std::span<const Index> locations = members_.of(piece);
    std::fill_n(distances2, locations.size(), 0.0);
    if (std::isnan(middle[0])) return;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const double start = start_of(piece, axis, extent);
      for (double* distance2 = distances2; const Index location : locations) {
        const double step = space_.sphere()
                                ? tree_.axis(axis)[location] - middle[axis]
                                : unit.share(step_to(location, axis, start, center) - middle[axis]);
        *distance2++ += step * step;
      }
    }
    for (double& distance2 : std::span(distances2, space_.sphere() ? locations.size() : 0)) {
      const double arc = unit.share(space_.distance(distance2));
      distance2 = arc * arc;
    }
  }

  /// Multiplies those by the members' masses.
  GroupSpread weigh_spread(Index piece, const GroupExtent& extent, double* terms) const {
    const FixedPoint masses(extent.heaviest);
    GroupSpread spread;
    for (const Index location : members_.of(piece)) {
      const double distance2 = *terms;
      spread.widen({distance2, *terms++ = distance2 * masses.share(mass(location))});
    }
    return spread;
  }

  void finish_spread(const GroupExtent& extent, const GroupSpread& spread, Count units, double* words) const {
    const auto distance = [&](double distance2) {
      return spread_unit(extent).from_share(std::sqrt(distance2)) / (space_.sphere() ? 1 : space_.scale());
    };
    words[3] = distance(spread.extent2);
    words[2] = std::min(words[3], distance(FixedPoint(spread.largest_term).from_units(units) /
                                           FixedPoint(extent.heaviest).share(words[0])));
  }

 private:
  [[nodiscard]] double mass(Index location) const {
    return masses_.empty() ? static_cast<double>(tree_.weight(location)) : masses_[location];
  }

  [[nodiscard]] FixedPoint steps_along(std::size_t axis, const GroupExtent& extent) const {
    return FixedPoint(needs_unwrapping(axis, extent) ? space_.period(axis) : std::sqrt(extent.radius2));
  }

  /// Negative unless the group is unwrapped along that axis.
  [[nodiscard]] double start_of(Index piece, std::size_t axis, const GroupExtent& extent) const {
    return needs_unwrapping(axis, extent) ? unwrapping_->start(members_.center(piece), axis) : -1;
  }

  [[nodiscard]] double step_to(Index location, std::size_t axis, double start, const double* center) const {
    const double x = tree_.axis(axis)[location];
    return start >= 0 ? unwrapping_->step(axis, start, center[axis], x) : space_.step(axis, center[axis], x);
  }

  /// The unit keeps the squares of distances in range.
  [[nodiscard]] FixedPoint spread_unit(const GroupExtent& extent) const {
    return FixedPoint(space_.sphere() ? space_.distance(extent.radius2) : std::sqrt(extent.radius2));
  }

  const Tree& tree_;
  const Space& space_;
  std::size_t dim_;
  const GroupMembers& members_;
  Buffer<double> masses_;
  const Unwrapping* unwrapping_;
};

}  // namespace netprune
