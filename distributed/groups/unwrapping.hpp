// Where a linked group starts along the periodic axes, so that it can be laid out in one piece.
//
// No link crosses a gap that is wider than the linking radius. So a group leaves at most one such gap on an
// axis, and starts just above it. A group that leaves none goes all around the box.
#pragma once

#include <map>

#include "core/geometry/space.hpp"
#include "distributed/comm/homes.hpp"

namespace netprune {

class Unwrapping {
 public:
  /// `radius2` is the squared linking radius.
  Unwrapping(const Space& space, double radius2) : space_(space), radius2_(radius2) {}

  /// Whether the images nearest to the centre could be the wrong ones, in a group of that squared radius.
  [[nodiscard]] bool is_needed(std::size_t axis, double group_radius2) const {
    constexpr double rounding = 1 + 1e-9;
    return space_.period(axis) < infinity &&
           (2 * std::sqrt(group_radius2) + std::sqrt(radius2_)) * rounding >= space_.period(axis);
  }

  /// Takes the embedded coordinates of some members of the group with that centre.
  void add(Row center, std::size_t axis, std::vector<double> values);
  /// Collective. Comes after all of add(), and before the calls below.
  void settle(const Homes& homes);

  /// Known on the ranks that added to the group, and on its centre's home.
  [[nodiscard]] bool goes_around(Row center, std::size_t axis) const {
    return std::isnan(start(center, axis));
  }
  /// Negative if nothing was added.
  [[nodiscard]] double start(Row center, std::size_t axis) const;
  /// The signed step between two members of a group with that start.
  [[nodiscard]] double step(std::size_t axis, double start, double from, double to) const {
    if (!(start >= 0)) return space_.step(axis, from, to);
    return (to < start) == (from < start) ? to - from
                                          : to - from + (to < start ? 1 : -1) * space_.period(axis);
  }

 private:
  /// A run of a group's coordinates without a wide gap.
  struct Stretch {
    Row center;
    std::size_t axis;
    double low;
    double high;
  };

  [[nodiscard]] bool is_wide(double gap) const { return gap > 0 && gap * gap > radius2_; }
  [[nodiscard]] double start_of(std::vector<Stretch>& stretches) const;

  const Space& space_;
  double radius2_;
  std::vector<Stretch> stretches_;
  std::map<std::pair<Row, std::size_t>, double> starts_;
};

}  // namespace netprune
