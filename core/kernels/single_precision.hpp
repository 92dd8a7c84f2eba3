// Distances in single precision, and how far they can be off. Highway includes this file once for each
// instruction set, which its guard allows.
#if defined(NETPRUNE_KERNELS_SINGLE_PRECISION) == defined(HWY_TARGET_TOGGLE)
#ifdef NETPRUNE_KERNELS_SINGLE_PRECISION
#undef NETPRUNE_KERNELS_SINGLE_PRECISION
#else
#define NETPRUNE_KERNELS_SINGLE_PRECISION
#endif

#include "core/kernels/sweep.hpp"
#include "core/kernels/vectors.hpp"

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {

using Floats = hn::CappedTag<float, 2 * vector_overhang>;
using Words = hn::RebindToSigned<Floats>;
using FloatVector = hn::Vec<Floats>;
using WordVector = hn::Vec<Words>;
inline constexpr Floats floats;
inline constexpr Words words;

/// Queries and candidates as floats: offsets from the middle of the queries' box, scaled by a power of two so
/// that no query's length exceeds Q, which is about 1. Squares below are in that unit. One is worked out as
/// |q|^2 + |c|^2 - 2 q.c, which takes one operation an axis.
///
/// The bound. Let u = 2^-24, and let a query and a candidate be D apart in n dimensions. Each term of that
/// sum passes through at most 2n + 4 roundings to float, those of the offsets included, and fewer where they
/// are fused. The terms' sizes add up to (|q| + |c|)^2 <= (2Q + D)^2 <= 8 Q^2 + 2 D^2 at most. So with e =
/// (2n + 5)u, which has room for the steps in double and for underflow, the sum is within 8e Q^2 + 2e D^2 of
/// D^2. Changing its last 8 bits adds a share of 2^-15. The one distance function, and the offsets in a
/// periodic box, are off by r, the sum of rounding_along() over the axes, which is at most 2rD + r^2 <= 2^-16
/// D^2 + 2^17 r^2 in a square. As 2e < 2^-15, each square is thus at most 1 + 2^-13 times the other, plus 9e
/// Q^2 + 2^18 r^2. widened() and narrowed() allow twice that share, which covers their own rounding and that
/// of squares().
///
/// That holds up to a horizon, and a square beyond it in one precision is also beyond it in the other. Far
/// offsets are capped, so that nothing overflows. In a periodic box a candidate is taken at its image nearest
/// to the middle, and that is the nearest to a query too if it is within half a period less the box's half
/// side.
template <std::size_t fixed_dim, bool periodic>
class FloatFrame {
 public:
  /// Beyond every square of a candidate.
  static constexpr float far = 0x1p100F;
  static constexpr Index at_once = 4;

  FloatFrame(const Space& space, Block queries, Box box, Lanes lanes, const Candidates& candidates)
      : dim_(space.dim()), count_(candidates.count) {
    Point middle;
    double radius2 = 0x1p-1000;
    double rounding = 0;
    double horizon = infinity;
    for (std::size_t axis = 0; axis < dim(); ++axis) {
      middle[axis] = (box.low[axis] + box.high[axis]) / 2;
      const double half_side = std::max(box.high[axis] - middle[axis], middle[axis] - box.low[axis]);
      radius2 += half_side * half_side;
      rounding += periodic ? rounding_along(space, axis) : least_gap;
      if constexpr (periodic) horizon = std::min(horizon, space.period(axis) / 2 - half_side);
    }
    scale_ = std::bit_cast<double>((1534 - (std::bit_cast<std::uint64_t>(radius2) >> 53)) << 52);
    rounding = std::min(rounding * scale_, farthest);
    slack_ =
        static_cast<float>(static_cast<double>(2 * dim() + 5) * 9 * 0x1p-24 * (radius2 * scale_ * scale_) +
                           0x1p18 * rounding * rounding);
    horizon =
        periodic ? std::min(std::max(horizon * scale_ - 2 * rounding, 0.0), farthest / 2) : farthest / 2;
    horizon_ = hn::GetLane(lessened(hn::Set(floats, static_cast<float>(horizon * horizon))));

    const auto step = static_cast<Index>(hn::Lanes(floats));
    const auto end = static_cast<Index>(std::bit_width(lanes));
    for (Index at = first_lane(lanes) & ~(step - 1); at < end; at += step)
      convert<false>(space, queries.from(at), end - at, middle, &queries_[at], max_lanes);
    for (Index at = 0; at < count_; at += step)
      convert<true>(space, candidates.points.from(at), count_ - at, middle, &candidates_[at], stride());
    // Narrow vectors stop short of the last four.
    for (Index at = count_; step < at_once && at % at_once != 0; ++at)
      for (std::size_t row = 0; row <= dim(); ++row)
        candidates_[row * stride() + at] = row < dim() ? 0 : 2 * far;
  }

  /// Calls visit(first, a, b, c, d) for the vector of queries from lane `at` on and so many `fours` of
  /// candidates, with their squares less lengths2(at). They start at `i`, and go on with the first after the
  /// last four, which are filled up with far ones. Returns where they end.
  template <class Visit>
  HWY_INLINE Index sweep_by_fours(Index at, Index i, Index fours, Visit&& visit) const {
    for (; fours > 0; --fours, i = i + at_once < count_ ? i + at_once : 0) {
      const auto candidate = [&](std::size_t row, Index next)
                                 HWY_ATTR { return hn::Set(floats, candidates_[row * stride() + i + next]); };
      // In many dimensions one sum is a long chain, so four of them overlap.
      FloatVector a = candidate(dim(), 0);
      FloatVector b = candidate(dim(), 1);
      FloatVector c = candidate(dim(), 2);
      FloatVector d = candidate(dim(), 3);
      for (std::size_t axis = 0; axis < dim(); ++axis) {
        const FloatVector query = hn::Load(floats, &queries_[axis * max_lanes + at]);
        a = hn::MulAdd(query, candidate(axis, 0), a);
        b = hn::MulAdd(query, candidate(axis, 1), b);
        c = hn::MulAdd(query, candidate(axis, 2), c);
        d = hn::MulAdd(query, candidate(axis, 3), d);
      }
      visit(i, a, b, c, d);
    }
    return i;
  }
  [[nodiscard]] Index fours() const { return (count_ + at_once - 1) / at_once; }
  [[nodiscard]] HWY_INLINE FloatVector lengths2(Index at) const {
    return hn::Load(floats, &queries_[dim() * max_lanes + at]);
  }
  /// Calls visit(candidate, squares) for the same.
  template <class Visit>
  HWY_INLINE void sweep(Index at, Visit&& visit) const {
    sweep_by_fours(at, 0, fours(),
                   [&](Index i, auto... parts) HWY_ATTR { (visit(i++, hn::Add(parts, lengths2(at))), ...); });
  }

  /// A squared distance in this unit. A negative one stays far below all others.
  [[nodiscard]] HWY_INLINE FloatVector square(double distance2) const {
    return hn::Set(floats, distance2 < 0
                               ? -far
                               : static_cast<float>(std::min<double>(distance2 * scale_ * scale_, far)));
  }
  /// The same for a vector of them.
  [[nodiscard]] HWY_INLINE FloatVector squares(const double* distances2) const {
    const Vector scale = hn::Set(reals, scale_);
    return hn::Min(
        narrow(distances2, max_lanes, [&](Vector x) HWY_ATTR { return hn::Mul(hn::Mul(x, scale), scale); }),
        hn::Set(floats, far));
  }
  /// The most that a square can be in one precision, given what it is in the other.
  [[nodiscard]] HWY_INLINE FloatVector widened(FloatVector square) const {
    return hn::MulAdd(hn::Max(square, hn::Zero(floats)), hn::Set(floats, 1 + 0x1p-12F),
                      hn::Set(floats, slack_));
  }
  /// A square in single precision that is less than this is truly at most the given one.
  [[nodiscard]] HWY_INLINE FloatVector narrowed(FloatVector square) const {
    return trusted(lessened(square));
  }
  /// As much of a square as lies within the horizon.
  [[nodiscard]] HWY_INLINE FloatVector trusted(FloatVector square) const {
    return hn::Min(square, hn::Set(floats, horizon_));
  }

 private:
  static constexpr double farthest = 0x1p40;
  static constexpr std::size_t most_axes = fixed_dim != 0 ? fixed_dim : max_dim;

  [[nodiscard]] std::size_t dim() const { return fixed_dim != 0 ? fixed_dim : dim_; }
  [[nodiscard]] std::size_t stride() const {
    return dim() <= Candidates::most_gathered_dim ? Candidates::most : max_lanes;
  }
  [[nodiscard]] HWY_INLINE FloatVector lessened(FloatVector square) const {
    return hn::MulSub(square, hn::Set(floats, 1 - 0x1p-12F), hn::Set(floats, slack_));
  }

  /// A vector of floats from change(x), for `count` or more doubles. It reads no vector that has none of
  /// them.
  template <class Change>
  static HWY_INLINE FloatVector narrow(const double* x, [[maybe_unused]] Index count, Change&& change) {
    constexpr hn::Rebind<float, Reals> halves;
    const auto half = [&](std::size_t at)
                          HWY_ATTR { return hn::DemoteTo(halves, change(hn::LoadU(reals, x + at))); };
#if HWY_TARGET == HWY_SCALAR
    return half(0);
#else
    return hn::Combine(floats, half(count > hn::Lanes(reals) ? hn::Lanes(reals) : 0), half(0));
#endif
  }

  /// A row for each axis, and one for the squared lengths. A query's offsets are stored times -2.
  template <bool of_candidates>
  HWY_INLINE void convert(const Space& space, Block points, Index count, const Point& middle, float* out,
                          std::size_t stride) const {
    FloatVector length2 = hn::Zero(floats);
    for (std::size_t axis = 0; axis < dim(); ++axis) {
      FloatVector x = narrow(points.axis(axis), count, [&](Vector offset) HWY_ATTR {
        offset = hn::Sub(offset, hn::Set(reals, middle[axis]));
        if constexpr (periodic && of_candidates)
          offset = hn::IfThenElse(
              hn::Gt(hn::Abs(offset), hn::Set(reals, space.period(axis) / 2)),
              hn::Sub(offset, hn::CopySignToAbs(hn::Set(reals, space.period(axis)), offset)), offset);
        return hn::Mul(offset, hn::Set(reals, scale_));
      });
      if constexpr (of_candidates) x = hn::Clamp(x, hn::Set(floats, -farthest), hn::Set(floats, farthest));
      hn::Store(of_candidates ? x : hn::Mul(x, hn::Set(floats, -2)), floats, out + axis * stride);
      length2 = hn::MulAdd(x, x, length2);
    }
    if constexpr (of_candidates)
      length2 = hn::IfThenElse(hn::FirstN(floats, count), length2, hn::Set(floats, 2 * far));
    hn::Store(length2, floats, out + dim() * stride);
  }

  std::size_t dim_;
  Index count_;
  double scale_;
  float slack_;
  float horizon_;
  alignas(64) std::array<float, (most_axes + 1) * max_lanes> queries_;
  alignas(
      64) std::array<float, (most_axes + 1) * (fixed_dim != 0 ? Candidates::most : max_lanes)> candidates_;
};

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
