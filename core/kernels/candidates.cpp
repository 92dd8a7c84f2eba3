#include "core/kernels/candidates.hpp"

#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/candidates.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "core/kernels/vectors.hpp"

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {
namespace {

/// Stores the wanted lanes of both vectors, and returns their number.
HWY_INLINE std::size_t pack_both(hn::Mask<Reals> wanted, Vector sums, Numbers numbers, double* distances2,
                                 std::int64_t* locations) {
  pack(integers, bits_of(wanted), numbers, locations);
  return pack(reals, bits_of(wanted), sums, distances2);
}

/// A list seen from a pivot: the greatest value up to it with the weight of those, and the least above it.
struct Sides {
  CandidateCut below;
  double above;
};

template <bool weighted>
HWY_INLINE Sides sides_of(const double* values, const Weight* weights, std::size_t count, double pivot) {
  const Vector endless = hn::Set(reals, infinity);
  Vector below = hn::Zero(reals);
  Vector above = endless;
  Numbers total = hn::Zero(integers);
  for (std::size_t at = 0; at < count; at += hn::Lanes(reals)) {
    const Vector x = hn::LoadU(reals, values + at);
    const auto near = hn::Le(x, hn::Set(reals, pivot));
    below = hn::Max(below, hn::IfThenElseZero(near, x));
    above = hn::Min(above, hn::IfThenElse(near, endless, x));
    const Numbers ones = hn::VecFromMask(integers, hn::RebindMask(integers, near));
    if constexpr (weighted)
      total = hn::Add(total, hn::And(ones, hn::LoadU(integers, weights + at)));
    else
      total = hn::Sub(total, ones);
  }
  return {{hn::GetLane(hn::MaxOfLanes(reals, below)), hn::GetLane(hn::SumOfLanes(integers, total))},
          hn::GetLane(hn::MinOfLanes(reals, above))};
}

// Counting at interpolated pivots takes three or four passes, and none of the mispredicted branches of a heap
// or a quickselect. Skewed values get bisection of their bits, which ends within 64 more.
CandidateCut cut(double* distances2, const Weight* weights, std::size_t count, CandidateCut whole,
                 Weight wanted) {
  constexpr int interpolated_passes = 8;
  hn::StoreU(hn::Set(reals, infinity), reals, distances2 + count);
  const auto sides_at = [&](double pivot) HWY_ATTR {
    return weights != nullptr ? sides_of<true>(distances2, weights, count, pivot)
                              : sides_of<false>(distances2, weights, count, pivot);
  };
  CandidateCut high = whole;
  if (high.distance2 == infinity || high.weight == wanted)
    high = sides_at(std::numeric_limits<double>::max()).below;
  double low = 0;  // The candidates under it weigh `under`, which is too little.
  Weight under = 0;
  for (int pass = 0; low < high.distance2 && high.weight != wanted; ++pass) {
    const double share = static_cast<double>(wanted - under) / static_cast<double>(high.weight - under);
    double pivot = low + (high.distance2 - low) * share;
    if (pass >= interpolated_passes || pivot >= high.distance2)
      pivot = std::bit_cast<double>(
          (std::bit_cast<std::uint64_t>(low) + std::bit_cast<std::uint64_t>(high.distance2)) / 2);
    const Sides sides = sides_at(pivot);
    if (sides.below.weight >= wanted) {
      high = sides.below;
    } else {
      low = sides.above;
      under = sides.below.weight;
    }
  }
  return high;
}

std::size_t keep(double* distances2, std::int64_t* locations, std::size_t count, double least, double most) {
  hn::StoreU(hn::Set(reals, -1), reals, distances2 + count);
  std::size_t kept = 0;
  for (std::size_t at = 0; at < count; at += hn::Lanes(reals)) {
    const Vector x = hn::LoadU(reals, distances2 + at);
    kept += pack_both(hn::And(hn::Ge(x, hn::Set(reals, least)), hn::Le(x, hn::Set(reals, most))), x,
                      hn::LoadU(integers, locations + at), distances2 + kept, locations + kept);
  }
  return kept;
}

template <std::size_t fixed_dim, bool periodic>
struct Collector {
  static HWY_INLINE Vector square(Vector x, double y, double period) {
    return Metric<fixed_dim, periodic>::square(x, hn::Set(reals, y), period);
  }

  /// One query, whose coordinates stay in registers if the dimension is fixed.
  static HWY_INLINE void for_one(const Space& space, Block queries, Index lane, double radius2, Block targets,
                                 Index first, Index count, const CandidateLists& lists) {
    const std::size_t dim = fixed_dim != 0 ? fixed_dim : space.dim();
    std::array<double, fixed_dim != 0 ? fixed_dim : max_dim> point;
    std::array<double, fixed_dim != 0 ? fixed_dim : max_dim> periods;
    point[0] = queries.axis(0)[lane];
    periods[0] = space.period(0);
    for (std::size_t axis = 1; axis < dim; ++axis) {
      point[axis] = queries.axis(axis)[lane];
      periods[axis] = space.period(axis);
    }
    double* const distances2 = lists.distances2 + lane * lists.stride;
    std::int64_t* const locations = lists.locations + lane * lists.stride;
    std::size_t filled = lists.counts[lane];
    Numbers numbers = hn::Add(hn::Set(integers, first), hn::Iota(integers, 0));
    const auto sum_at = [&](std::size_t at) HWY_ATTR {
      Vector sum = square(hn::LoadU(reals, targets.first + at), point[0], periods[0]);
      for (std::size_t axis = 1; axis < dim; ++axis)
        sum = hn::Add(sum, square(hn::LoadU(reals, targets.axis(axis) + at), point[axis], periods[axis]));
      return sum;
    };
    const Vector limit = hn::Set(reals, radius2);
    std::size_t at = 0;
    for (; at + hn::Lanes(reals) < count; at += hn::Lanes(reals)) {
      const Vector sum = sum_at(at);
      filled += pack_both(hn::Le(sum, limit), sum, numbers, distances2 + filled, locations + filled);
      numbers = hn::Add(numbers, hn::Set(integers, static_cast<std::int64_t>(hn::Lanes(reals))));
    }
    const Vector sum = sum_at(at);
    lists.counts[lane] = filled + pack_both(hn::And(hn::Le(sum, limit), hn::FirstN(reals, count - at)), sum,
                                            numbers, distances2 + filled, locations + filled);
  }

  /// In many dimensions one sum is a long chain of additions, so four queries share each load and overlap.
  /// Without that, neighbors --m 8 takes 30 to 40% more instructions in 8 to 32 dimensions.
  static HWY_INLINE void for_four(const Space& space, Block queries, std::array<Index, 4> lanes,
                                  const double* radius2, Block targets, Index first, Index count,
                                  const CandidateLists& lists) {
    std::array<std::array<double, 4>, max_dim> points;
    for (std::size_t axis = 0; axis < space.dim(); ++axis)
      for (std::size_t i = 0; i < 4; ++i) points[axis][i] = queries.axis(axis)[lanes[i]];
    for (Index at = 0; at < count; at += static_cast<Index>(hn::Lanes(reals))) {
      Vector a = hn::Zero(reals);
      Vector b = a;
      Vector c = a;
      Vector d = a;
      const auto beyond = [&](Index lane, Vector sum)
                              HWY_ATTR { return hn::Gt(sum, hn::Set(reals, radius2[lane])); };
      for (std::size_t axis = 0; axis < space.dim(); ++axis) {
        if (axis % axes_between_looks == 0 && 2 * axis >= space.dim() &&
            hn::AllTrue(reals, hn::And(hn::And(beyond(lanes[0], a), beyond(lanes[1], b)),
                                       hn::And(beyond(lanes[2], c), beyond(lanes[3], d)))))
          break;
        const Vector x = hn::LoadU(reals, targets.axis(axis) + at);
        a = hn::Add(a, square(x, points[axis][0], space.period(axis)));
        b = hn::Add(b, square(x, points[axis][1], space.period(axis)));
        c = hn::Add(c, square(x, points[axis][2], space.period(axis)));
        d = hn::Add(d, square(x, points[axis][3], space.period(axis)));
      }
      const auto append = [&](Index lane, Vector sum) HWY_ATTR {
        const auto near = hn::Le(sum, hn::Set(reals, radius2[lane]));
        if (hn::AllFalse(reals, near)) return;
        const std::size_t end = lane * lists.stride + lists.counts[lane];
        lists.counts[lane] +=
            pack_both(hn::And(near, hn::FirstN(reals, count - at)), sum, hn::Iota(integers, first + at),
                      lists.distances2 + end, lists.locations + end);
      };
      append(lanes[0], a);
      append(lanes[1], b);
      append(lanes[2], c);
      append(lanes[3], d);
    }
  }

  static Lanes collect(const Space& space, Block queries, Lanes lanes, const double* radius2, Block targets,
                       Index first, Index count, const CandidateLists& shared_lists) {
    const CandidateLists lists = shared_lists;  // No store can alias a copy.
    Lanes rest = lanes;
    Lanes full = 0;
    while (fixed_dim == 0 && hwy::PopCount(rest) >= 4) {
      std::array<Index, 4> four;
      for (Index& lane : four) lane = first_lane(std::exchange(rest, rest & (rest - 1)));
      for_four(space, queries, four, radius2, targets, first, count, lists);
      for (const Index lane : four) full |= Lanes{lists.counts[lane] > lists.limit} << lane;
    }
    for (; rest != 0; rest &= rest - 1) {
      const Index lane = first_lane(rest);
      for_one(space, queries, lane, radius2[lane], targets, first, count, lists);
      full |= Lanes{lists.counts[lane] > lists.limit} << lane;
    }
    return full;
  }

  static constexpr CandidateKernels table{collect, cut, keep};
};

}  // namespace

const CandidateKernels* choose_candidate_kernels(const Space& space) { return table_for<Collector>(space); }

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace netprune {

HWY_EXPORT(choose_candidate_kernels);

const CandidateKernels& candidate_kernels_for(const Space& space) {
  return *HWY_DYNAMIC_DISPATCH(choose_candidate_kernels)(space);
}

}  // namespace netprune
#endif
