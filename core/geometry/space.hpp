// The one distance function, and its bounds to boxes.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>

#include "netprune/types.hpp"

namespace netprune {

/// Room for one point in any dimension.
using Point = std::array<double, max_dim>;

/// A box is `dim` lower ends followed by `dim` upper ends.
struct Box {
  const double* low;
  const double* high;
};

/// As std::nextafter(), which is a call into the system's library.
inline double next_up(double x) {
  if (!(x < infinity)) return x;
  const auto bits = std::bit_cast<std::int64_t>(x + 0.0);
  return std::bit_cast<double>(bits < 0 ? bits - 1 : bits + 1);
}
inline double next_down(double x) { return -next_up(-x); }

/// Input coordinates are embedded (wrapped, scaled by a power of two, or put on the unit sphere), and
/// embedded points are compared by their `distance2`: differences squared and added in axis order.
/// Rounding is monotone, so the bounds for boxes hold for the computed squared distances, with no margin.
class Space {
 public:
  /// Throws Error if the geometry does not suit the dimension. `scale` is a power of two.
  explicit Space(int input_dim, const Geometry& geometry = {}, double scale = 1);

  [[nodiscard]] std::size_t dim() const { return dim_; }
  [[nodiscard]] std::size_t input_dim() const { return sphere() ? 2 : dim_; }
  [[nodiscard]] bool periodic() const { return periodic_; }
  [[nodiscard]] bool sphere() const { return sphere_radius_ > 0; }
  /// On the sphere, which of the two input coordinates is the latitude or declination.
  [[nodiscard]] std::size_t latitude_axis() const { return sky_ ? 1 : 0; }
  [[nodiscard]] double scale() const { return scale_; }
  /// Embedded; infinite for an open axis.
  [[nodiscard]] double period(std::size_t axis) const { return period_[axis]; }
  [[nodiscard]] const double* periods() const { return period_.data(); }

  void embed(const double* input, double* point) const;
  void restore(const double* point, double* input) const;
  /// Moves any vector of the embedding to a point of the space: into the box, or onto the sphere.
  void project(double* point) const;

  [[nodiscard]] double distance2(const double* p, const double* q) const {
    double sum = 0;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      const double direct = std::abs(p[axis] - q[axis]);
      const double gap = std::min(direct, period_[axis] - direct);
      sum += gap * gap;
    }
    return sum;
  }
  /// No pair from the two boxes has a smaller squared distance.
  [[nodiscard]] double min_distance2(Box a, Box b) const { return bound<false>(a, b); }
  /// The same for a loop that knows the dimension.
  template <class Dim>
  [[nodiscard]] double min_distance2_in(Box a, Box b, Dim dim) const {
    return periodic_ ? bound<false, true>(a, b, dim) : bound<false, false>(a, b, dim);
  }
  /// No pair from the two boxes has a larger squared distance.
  [[nodiscard]] double max_distance2(Box a, Box b) const { return bound<true>(a, b); }
  /// The signed step along an axis from `from` to the nearest image of `to`.
  [[nodiscard]] double step(std::size_t axis, double from, double to) const {
    const double direct = to - from;
    return 2 * std::abs(direct) > period_[axis] ? direct - std::copysign(period_[axis], direct) : direct;
  }

  /// The distance that users see.
  [[nodiscard]] double distance(double distance2) const {
    const double straight = std::sqrt(distance2);
    return sphere() && straight < infinity ? arc(straight) : straight * unit_;
  }
  /// The largest squared distance whose distance is at most `radius`; negative if there is none.
  [[nodiscard]] double within(double radius) const;
  /// within(), but for a few units in the last place, and much quicker.
  [[nodiscard]] double about_distance2(double radius) const;
  /// The largest squared distance whose distance is less than `radius`.
  [[nodiscard]] double below(double radius) const { return within(next_down(radius)); }
  /// How far a sum or difference of distances near `radius` may be off the triangle inequality.
  [[nodiscard]] double rounding(double radius) const;

 private:
  [[nodiscard]] double arc(double chord) const;
  template <bool most>
  [[nodiscard]] double bound(Box a, Box b) const {
    if (periodic_ || dim_ > 3) return bound<most, true>(a, b, dim_);
    return dim_ == 3 ? bound<most, false>(a, b, 3) : bound<most, false>(a, b, dim_);
  }
  template <bool most, bool may_wrap>
  [[nodiscard]] double bound(Box a, Box b, std::size_t dim) const {
    double sum = 0;
    for (std::size_t axis = 0; axis < dim; ++axis) {
      const double apart = std::max(a.low[axis] - b.high[axis], b.low[axis] - a.high[axis]);
      const double near = (apart + std::abs(apart)) / 2;  // max(apart, 0), with no branch to mispredict
      const double far = std::max(a.high[axis] - b.low[axis], b.high[axis] - a.low[axis]);
      double gap = most ? far : near;
      if constexpr (may_wrap) gap = std::min(gap, period_[axis] - (most ? near : far));
      sum += gap * gap;
    }
    return sum;
  }

  std::size_t dim_;
  double scale_;
  double unit_ = 1 / scale_;  ///< exact, since both are powers of two
  double sphere_radius_ = 0;
  bool sky_ = false;
  bool periodic_ = false;
  Point period_{};
};

/// The power of two that keeps the squared distances of all differences normal, given the least magnitude
/// above zero and the greatest among the coordinates. Throws Error if there is none.
double safe_scale(double least, double greatest);

}  // namespace netprune
