#include "core/kernels/kernels.hpp"

#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Reals = hn::CappedTag<double, vector_overhang>;
using Integers = hn::RebindToSigned<Reals>;
using Vector = hn::Vec<Reals>;
constexpr Reals reals;
constexpr Integers integers;

constexpr auto ones_and_zeros = [] {
  std::array<Weight, max_lanes + vector_overhang> weights{};
  for (std::size_t lane = 0; lane < max_lanes; ++lane) weights[lane] = 1;
  return weights;
}();

HWY_INLINE Lanes bits_of(hn::Mask<Reals> mask) {
  std::array<std::uint8_t, 8> bytes;
  hn::StoreMaskBits(reals, mask, bytes.data());
  return bytes[0];
}

HWY_INLINE Lanes one_vector() { return (Lanes{1} << hn::Lanes(reals)) - 1; }

/// The first lane of the first vector that has any of `lanes`, which loses that vector.
HWY_INLINE Index take_vector(Lanes& lanes) {
  const Index at = first_lane(lanes) & ~static_cast<Index>(hn::Lanes(reals) - 1);
  lanes &= ~(one_vector() << at);
  return at;
}

Lanes exceeding(const double* values, Lanes lanes, double limit) {
  Lanes found = 0;
  for (Index at = 0; at < max_lanes; at += static_cast<Index>(hn::Lanes(reals)))
    found |= bits_of(hn::Gt(hn::LoadU(reals, values + at), hn::Set(reals, limit))) << at;
  return found & lanes;
}

/// `fixed_dim` is 0 where the dimension is known only at run time.
template <std::size_t fixed_dim, bool periodic>
struct Shaped {
  static HWY_INLINE std::size_t dim(const Space& space) { return fixed_dim != 0 ? fixed_dim : space.dim(); }

  /// The point's coordinates lie `stride` apart. In many dimensions the sums may end once all exceed `limit`.
  static HWY_INLINE Vector distance2(const Space& space, Block block, Index at, const double* point,
                                     std::size_t stride, const Vector* limit = nullptr) {
    Vector sum = hn::Zero(reals);
    for (std::size_t axis = 0; axis < dim(space); ++axis) {
      if (fixed_dim == 0 && limit != nullptr && axis % axes_between_looks == 0 && axis > 0 &&
          hn::AllTrue(reals, hn::Gt(sum, *limit)))
        break;
      Vector gap = hn::Sub(hn::LoadU(reals, block.axis(axis) + at), hn::Set(reals, point[axis * stride]));
      if constexpr (periodic) {
        gap = hn::Abs(gap);
        gap = hn::Min(gap, hn::Sub(hn::Set(reals, space.period(axis)), gap));
      }
      sum = axis == 0 ? hn::Mul(gap, gap) : hn::Add(sum, hn::Mul(gap, gap));
    }
    return sum;
  }

  template <bool most>
  static HWY_INLINE Vector boxes_distance2(const Space& space, Block lows, Block highs, Index at, Box box) {
    Vector sum = hn::Zero(reals);
    for (std::size_t axis = 0; axis < dim(space); ++axis) {
      const Vector under = hn::Sub(hn::Set(reals, box.low[axis]), hn::LoadU(reals, highs.axis(axis) + at));
      const Vector over = hn::Sub(hn::LoadU(reals, lows.axis(axis) + at), hn::Set(reals, box.high[axis]));
      const Vector near = hn::Max(hn::Max(under, over), hn::Zero(reals));
      const Vector far = hn::Neg(hn::Min(under, over));
      Vector gap = most ? far : near;
      if constexpr (periodic)
        gap = hn::Min(gap, hn::Sub(hn::Set(reals, space.period(axis)), most ? near : far));
      sum = axis == 0 ? hn::Mul(gap, gap) : hn::Add(sum, hn::Mul(gap, gap));
    }
    return sum;
  }

  template <bool most>
  static HWY_INLINE Vector box_distance2(const Space& space, Block points, Index at, Box box) {
    return boxes_distance2<most>(space, points, points, at, box);
  }

  static Lanes distances2(const Space& space, Block block, Lanes lanes, const double* point, double radius2,
                          double* out) {
    Lanes found = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      const Vector sum = distance2(space, block, at, point, 1);
      hn::StoreU(sum, reals, out + at);
      found |= bits_of(hn::Le(sum, hn::Set(reals, radius2))) << at;
    }
    return found & lanes;
  }

  template <bool most>
  static Lanes box_within_each(const Space& space, Block block, Lanes lanes, Box box, const double* radius2) {
    Lanes found = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      found |= bits_of(hn::Le(box_distance2<most>(space, block, at, box), hn::LoadU(reals, radius2 + at)))
               << at;
    }
    return found & lanes;
  }

  template <bool most>
  static Lanes box_within(const Space& space, Block block, Lanes lanes, Box box, double radius2) {
    Lanes found = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      found |= bits_of(hn::Le(box_distance2<most>(space, block, at, box), hn::Set(reals, radius2))) << at;
    }
    return found & lanes;
  }

  static Lanes boxes_within(const Space& space, Block boxes, Lanes lanes, Box box, double radius2) {
    Lanes found = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      const Block highs{boxes.axis(dim(space)), boxes.stride};
      found |= bits_of(hn::Le(boxes_distance2<false>(space, boxes, highs, at, box), hn::Set(reals, radius2)))
               << at;
    }
    return found & lanes;
  }

  static Fork fork(const Space& space, Block block, Lanes lanes, Box left, Box right, const double* radius2) {
    Lanes to_left = 0;
    Lanes to_right = 0;
    Lanes nearer_right = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      const Vector limit = hn::LoadU(reals, radius2 + at);
      const Vector a = box_distance2<false>(space, block, at, left);
      const Vector b = box_distance2<false>(space, block, at, right);
      to_left |= bits_of(hn::Le(a, limit)) << at;
      to_right |= bits_of(hn::Le(b, limit)) << at;
      nearer_right |= bits_of(hn::Lt(b, a)) << at;
    }
    return {to_left & lanes, to_right & lanes,
            2 * hwy::PopCount(nearer_right & lanes) > hwy::PopCount(lanes)};
  }

  /// One vector of queries against one target after another. Returns the lanes that are still open.
  template <bool identify>
  static HWY_INLINE Lanes nearest_to_vector(const Space& space, Block block, Index at, Lanes open,
                                            Block targets, Lanes target_lanes, const Row* target_rows,
                                            const NearestRule& rule, double* best, Row* best_rows) {
    const Vector floor = hn::Set(reals, rule.skip_zero ? 0 : -1);
    Vector least = hn::LoadU(reals, best + at);
    auto row = hn::LoadU(integers, best_rows + at);
    // Both blocks are in curve order, so the nearest targets tend to lie at the queries' own lanes.
    for (Lanes rest = std::rotr(target_lanes, static_cast<int>(at)); rest != 0 && open != 0;) {
      for (int step = 0; step < 8 && rest != 0; ++step, rest &= rest - 1) {
        const Index target = (first_lane(rest) + at) % max_lanes;
        const Vector sum = distance2(space, block, at, targets.first + target, targets.stride, &least);
        const auto counts = hn::Gt(sum, floor);
        if constexpr (identify) {
          const auto rival = hn::Set(integers, target_rows[target]);
          const auto wins_tie = hn::And(hn::Eq(sum, least), hn::RebindMask(reals, hn::Lt(rival, row)));
          const auto wins = hn::And(counts, hn::Or(hn::Lt(sum, least), wins_tie));
          row = hn::IfThenElse(hn::RebindMask(integers, wins), rival, row);
        }
        least = hn::IfThenElse(counts, hn::Min(least, sum), least);
      }
      open &= bits_of(hn::Gt(least, hn::Set(reals, rule.enough)));
    }
    hn::StoreU(least, reals, best + at);
    if constexpr (identify) hn::StoreU(row, integers, best_rows + at);
    return open;
  }

  /// One query against whole vectors of targets.
  static HWY_INLINE bool nearest_to_lane(const Space& space, Block block, Index lane, Block targets,
                                         Lanes target_lanes, const Row* target_rows, const NearestRule& rule,
                                         double& best, Row& best_row) {
    if (!rule.identify) {
      const Vector floor = hn::Set(reals, rule.skip_zero ? 0 : -1);
      Vector least = hn::Set(reals, best);
      // Lanes between the wanted ones hold points too, and looking at them is cheaper than masking them.
      const auto end = static_cast<Index>(std::bit_width(target_lanes));
      for (Index at = take_vector(target_lanes); at < end; at += static_cast<Index>(hn::Lanes(reals))) {
        const Vector sum = distance2(space, targets, at, block.first + lane, block.stride, &least);
        least = hn::IfThenElse(hn::And(hn::Gt(sum, floor), hn::FirstN(reals, end - at)), hn::Min(least, sum),
                               least);
      }
      best = hn::GetLane(hn::MinOfLanes(reals, least));
      return best > rule.enough;
    }
    for (Lanes rest = target_lanes; rest != 0;) {
      const Index at = take_vector(rest);
      const Vector sum = distance2(space, targets, at, block.first + lane, block.stride);
      Lanes hits = bits_of(hn::Le(sum, hn::Set(reals, best))) & (target_lanes >> at);
      if (hits == 0) continue;
      std::array<double, vector_overhang> sums;
      hn::StoreU(sum, reals, sums.data());
      for (; hits != 0; hits &= hits - 1) {
        const Index hit = first_lane(hits);
        if (sums[hit] > best || (rule.skip_zero && sums[hit] == 0)) continue;
        if (sums[hit] < best || target_rows[at + hit] < best_row) best_row = target_rows[at + hit];
        best = sums[hit];
      }
      if (best <= rule.enough) break;
    }
    return best > rule.enough;
  }

  static Lanes nearest(const Space& space, Block block, Lanes lanes, Block targets, Lanes target_lanes,
                       const Row* target_rows, const NearestRule& rule, double* best, Row* best_rows) {
    // What one query costs by itself, in targets that a whole vector of queries could look at.
    const std::size_t span = max_lanes / hn::Lanes(reals) + 2;
    Lanes open = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      Lanes these = (lanes >> at) & one_vector();
      if (hwy::PopCount(these) * span >= hwy::PopCount(target_lanes)) {
        open |= (rule.identify ? nearest_to_vector<true>(space, block, at, these, targets, target_lanes,
                                                         target_rows, rule, best, best_rows)
                               : nearest_to_vector<false>(space, block, at, these, targets, target_lanes,
                                                          target_rows, rule, best, best_rows))
                << at;
        continue;
      }
      for (; these != 0; these &= these - 1) {
        const Index lane = at + first_lane(these);
        if (nearest_to_lane(space, block, lane, targets, target_lanes, target_rows, rule, best[lane],
                            best_rows[lane]))
          open |= lane_bit(lane);
      }
    }
    return open;
  }

  static void weigh(const Space& space, Block block, Lanes lanes, Block targets, Index count,
                    const Weight* weights, const double* radius2, Weight* missing) {
    // Targets past the last weigh nothing, so the inner loop needs no mask.
    std::array<Weight, max_lanes + vector_overhang> copied;
    const Weight* padded = &ones_and_zeros[max_lanes - count];
    if (weights != nullptr) {
      hn::StoreU(hn::Zero(integers), integers, std::copy_n(weights, count, copied.data()));
      padded = copied.data();
    }
    for (; lanes != 0; lanes &= lanes - 1) {
      const Index lane = first_lane(lanes);
      auto total = hn::Zero(integers);
      for (Index at = 0; at < count; at += static_cast<Index>(hn::Lanes(reals))) {
        const Vector sum = distance2(space, targets, at, block.first + lane, block.stride);
        const auto hits = hn::RebindMask(integers, hn::Le(sum, hn::Set(reals, radius2[lane])));
        total = hn::Add(total, hn::IfThenElseZero(hits, hn::LoadU(integers, padded + at)));
      }
      missing[lane] -= hn::GetLane(hn::SumOfLanes(integers, total));
    }
  }

  static void bound(const Space& space, Block block, std::size_t count, double* low, double* high) {
    for (std::size_t axis = 0; axis < dim(space); ++axis) {
      const Vector first = hn::Set(reals, *block.axis(axis));
      Vector least = first;
      Vector most = first;
      for (std::size_t at = 0; at < count; at += hn::Lanes(reals)) {
        const Vector x =
            hn::IfThenElse(hn::FirstN(reals, count - at), hn::LoadU(reals, block.axis(axis) + at), first);
        least = hn::Min(least, x);
        most = hn::Max(most, x);
      }
      low[axis] = hn::GetLane(hn::MinOfLanes(reals, least));
      high[axis] = hn::GetLane(hn::MaxOfLanes(reals, most));
    }
  }

  static constexpr Kernels table{distances2,
                                 box_within_each<false>,
                                 box_within<false>,
                                 box_within_each<true>,
                                 box_within<true>,
                                 fork,
                                 nearest,
                                 weigh,
                                 boxes_within,
                                 exceeding,
                                 bound};
};

template <bool periodic>
const Kernels* for_dimension(std::size_t dim) {
  if (dim == 2) return &Shaped<2, periodic>::table;
  return dim == 3 ? &Shaped<3, periodic>::table : &Shaped<0, periodic>::table;
}

}  // namespace

const Kernels* choose_kernels(const Space& space) {
  return space.periodic() ? for_dimension<true>(space.dim()) : for_dimension<false>(space.dim());
}

Magnitudes scan_magnitudes(std::span<const double> values) {
  const Vector endless = hn::Set(reals, infinity);
  Vector least = endless;
  Vector greatest = hn::Zero(reals);
  const auto add = [&](const double* first) HWY_ATTR {
    const Vector size = hn::Abs(hn::LoadU(reals, first));
    least = hn::Min(least, hn::IfThenElse(hn::Gt(size, hn::Zero(reals)), size, endless));
    greatest = hn::Max(greatest, hn::IfThenElse(hn::Lt(size, endless), size, endless));
  };
  std::size_t at = 0;
  for (; at + hn::Lanes(reals) <= values.size(); at += hn::Lanes(reals)) add(&values[at]);
  std::array<double, vector_overhang> tail{};
  std::ranges::copy(values.subspan(at), tail.begin());
  add(tail.data());
  return {hn::GetLane(hn::MinOfLanes(reals, least)), hn::GetLane(hn::MaxOfLanes(reals, greatest))};
}

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace netprune {

HWY_EXPORT(choose_kernels);
HWY_EXPORT(scan_magnitudes);

const Kernels& kernels_for(const Space& space) { return *HWY_DYNAMIC_DISPATCH(choose_kernels)(space); }

Magnitudes magnitudes_of(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(scan_magnitudes)(values);
}

}  // namespace netprune
#endif
