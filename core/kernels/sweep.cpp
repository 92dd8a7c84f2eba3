#include "core/kernels/sweep.hpp"

#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/sweep.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "core/kernels/single_precision.hpp"

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {
namespace {

/// Up to this many lanes, going to single precision costs more than it saves.
constexpr std::size_t few_lanes = 4;

template <std::size_t fixed_dim, bool periodic>
struct Sweeps : Metric<fixed_dim, periodic> {
  using Metric<fixed_dim, periodic>::dim;
  using Metric<fixed_dim, periodic>::distance2;
  using Frame = FloatFrame<fixed_dim, periodic>;

  static HWY_INLINE void offer(Queries& queries, Index lane, double found, std::int64_t location,
                               const Row* rows) {
    double& best = queries.distance2[lane];
    std::int64_t& holder = queries.value[lane];
    if (found == best && (holder == not_found || rows[location] < rows[holder])) [[unlikely]]
      holder = location;
    holder += (location - holder) & -std::int64_t{found < best};
    best = std::min(best, found);
  }

  static void nearest_exactly(const Space& space, Queries& queries, Index lane, const Candidates& candidates,
                              const Row* rows, bool skip_zero) {
    HWY_ALIGN std::array<double, Candidates::most> sums;
    const Vector floor = hn::Set(reals, skip_zero ? 0 : -1);
    const Vector endless = hn::Set(reals, infinity);
    Vector least = endless;
    for (Index at = 0; at < candidates.count; at += static_cast<Index>(hn::Lanes(reals))) {
      Vector sum = distance2(space, candidates.points, at, queries.points.from(lane));
      sum =
          hn::IfThenElse(hn::And(hn::Gt(sum, floor), hn::FirstN(reals, candidates.count - at)), sum, endless);
      hn::Store(sum, reals, &sums[at]);
      least = hn::Min(least, sum);
    }
    least = hn::MinOfLanes(reals, least);
    const double found = hn::GetLane(least);
    if (found > queries.distance2[lane] || found == infinity) return;
    for (Index start = 0; start < candidates.count; start += max_lanes) {
      Lanes ties = 0;
      for (Index at = 0; at < max_lanes && start + at < candidates.count;
           at += static_cast<Index>(hn::Lanes(reals)))
        ties |= bits_of(hn::Eq(hn::Load(reals, &sums[start + at]), least)) << at;
      for (; ties != 0; ties &= ties - 1)
        offer(queries, lane, found, candidates.location(start + first_lane(ties)), rows);
    }
  }

  static HWY_INLINE void nearest_of_four(const Space& space, Queries& queries, Index lane,
                                         const Candidates& candidates, Index first, const Row* rows,
                                         bool skip_zero) {
    for (Index at = first; at < first + Frame::at_once && at < candidates.count;
         at += static_cast<Index>(hn::Lanes(reals))) {
      const Vector sum = distance2(space, candidates.points, at, queries.points.from(lane));
      const auto counts =
          hn::And(hn::Gt(sum, hn::Set(reals, skip_zero ? 0 : -1)), hn::FirstN(reals, candidates.count - at));
      const Vector least = hn::MinOfLanes(reals, hn::IfThenElse(counts, sum, hn::Set(reals, infinity)));
      for (Lanes ties = bits_of(hn::And(counts, hn::Eq(sum, least))); ties != 0; ties &= ties - 1)
        offer(queries, lane, hn::GetLane(least), candidates.location(at + first_lane(ties)), rows);
    }
  }

  /// Deals with the lanes that have a clear winner, and returns the others.
  static HWY_INLINE Lanes nearest_by_floats(const Space& space, Queries& queries, Lanes lanes,
                                            const Candidates& candidates, const Row* rows,
                                            const NearestRule& rule, bool own) {
    const Frame frame(space, queries.points, queries.box, lanes, candidates);
    // Otherwise the winner may be the query itself.
    const FloatVector enough = frame.narrowed(frame.square(own || !rule.skip_zero ? rule.enough : -1));
    const WordVector place_bits = hn::Set(words, Candidates::most - 1);
    HWY_ALIGN std::array<std::int32_t, max_lanes> winners;
    Lanes improving = 0;
    Lanes unsure = 0;
    Lanes settled = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest, floats);
      // As integers, the squares keep their order, and their last bits can name four candidates.
      const FloatVector far = hn::Set(floats, Frame::far);
      WordVector first = hn::BitCast(words, far);
      WordVector second = first;
      const auto rank = [&](Index i, FloatVector a, FloatVector b, FloatVector c, FloatVector d) HWY_ATTR {
        const FloatVector square = hn::Add(hn::Min(hn::Min(a, b), hn::Min(c, d)), frame.lengths2(at));
        const WordVector key = hn::Or(hn::AndNot(place_bits, hn::BitCast(words, square)),
                                      hn::Set(words, static_cast<std::int32_t>(i)));
        second = hn::Min(second, hn::Max(first, key));
        first = hn::Min(first, key);
      };
      const auto rank_others = [&](Index i, FloatVector a, FloatVector b, FloatVector c,
                                   FloatVector d) HWY_ATTR {
        const auto unless_self = [&](Index next, FloatVector part) HWY_ATTR {
          const WordVector self = hn::Set(words, static_cast<std::int32_t>(i + next - at));
          return hn::IfThenElse(hn::RebindMask(floats, hn::Eq(hn::Iota(words, 0), self)), far, part);
        };
        rank(i, unless_self(0, a), unless_self(1, b), unless_self(2, c), unless_self(3, d));
      };
      // The queries' own fours come first, so that both loops have the same length for each vector.
      const Index own_fours =
          std::min(own ? (static_cast<Index>(hn::Lanes(floats)) + 3) / 4 : 0, frame.fours());
      const Index next = frame.sweep_by_fours(at, own ? at / 4 * 4 : 0, own_fours, rank_others);
      frame.sweep_by_fours(at, next, frame.fours() - own_fours, rank);
      hn::Store(hn::And(first, place_bits), words, &winners[at]);
      const FloatVector reach = frame.squares(&queries.distance2[at]);
      const FloatVector nearest = hn::BitCast(floats, first);
      improving |= bits_of(floats, hn::Le(frame.trusted(nearest), frame.widened(reach))) << at;
      unsure |= bits_of(floats, hn::Le(frame.trusted(hn::BitCast(floats, second)),
                                       frame.widened(frame.widened(nearest))))
                << at;
      if (rule.skip_zero && !own)
        unsure |= bits_of(floats, hn::Le(nearest, frame.widened(hn::Zero(floats)))) << at;
      settled |= bits_of(floats, hn::Lt(nearest, enough)) << at;
    }
    improving &= lanes & ~settled;
    if (settled != 0) settle(queries, settled & lanes, rule.enough);
    for (Lanes clear = improving & ~unsure; clear != 0; clear &= clear - 1) {
      const Index lane = first_lane(clear);
      nearest_of_four(space, queries, lane, candidates, winners[lane], rows, rule.skip_zero);
    }
    return improving & unsure;
  }

  /// Where most lanes find enough, they find it among the next few along the curve, in a fraction of a sweep.
  /// That spares farthest-nn and isolated about a tenth.
  static HWY_INLINE void meet_along_curve(const Space& space, Queries& queries, Index count, double enough) {
    Lanes settled = 0;
    for (Index ahead = 1; ahead < count; ++ahead) {
      Lanes near = 0;
      for (Index at = 0; at < count - ahead; at += static_cast<Index>(hn::Lanes(reals))) {
        const auto along = [&](std::size_t axis) HWY_ATTR {
          const double* x = queries.points.axis(axis) + at;
          return Metric<fixed_dim, periodic>::square(hn::LoadU(reals, x), hn::LoadU(reals, x + ahead),
                                                     space.period(axis));
        };
        Vector sum = along(0);
        for (std::size_t axis = 1; axis < dim(space); ++axis) sum = hn::Add(sum, along(axis));
        near |= bits_of(hn::Le(sum, hn::Set(reals, enough))) << at;
      }
      near &= first_lanes(count - ahead);
      settled |= near | near << ahead;
      const std::size_t left = hwy::PopCount(queries.lanes & ~settled);
      if (left <= 1 || left * (ahead + 1) > count) break;
    }
    settle(queries, settled & queries.lanes, enough);
  }

  static HWY_INLINE void settle(Queries& queries, Lanes lanes, double enough) {
    queries.lanes &= ~lanes;
    for (Index at = 0; at < max_lanes; at += static_cast<Index>(hn::Lanes(reals))) {
      double* distance2 = &queries.distance2[at];
      hn::StoreU(hn::IfThenElse(mask_of(lanes >> at), hn::Set(reals, enough), hn::LoadU(reals, distance2)),
                 reals, distance2);
    }
  }

  static void nearest(const Space& space, Queries& queries, Lanes lanes, const Candidates& candidates,
                      const Row* rows, const NearestRule& rule) {
    const bool own = rule.skip_zero && candidates.leaf == queries.points.first;
    if (own && rule.enough > 0 && candidates.locations == nullptr)
      meet_along_curve(space, queries, candidates.count, rule.enough);
    Lanes left = lanes &= queries.lanes;
    if (hwy::PopCount(lanes) > few_lanes)
      left = nearest_by_floats(space, queries, lanes, candidates, rows, rule, own);
    for (; left != 0; left &= left - 1)
      nearest_exactly(space, queries, first_lane(left), candidates, rows, rule.skip_zero);
    for (Lanes rest = rule.enough >= 0 ? lanes & queries.lanes : 0; rest != 0;) {
      const Index at = take_vector(rest);
      queries.lanes &=
          ~(bits_of(hn::Le(hn::LoadU(reals, &queries.distance2[at]), hn::Set(reals, rule.enough))) << at &
            lanes);
    }
  }

  /// Deals with the lanes that have no candidate very near their surface, and returns the others.
  static HWY_INLINE Lanes weigh_by_floats(const Space& space, Queries& queries, Lanes lanes,
                                          const Candidates& candidates, const std::int32_t* weights) {
    const Frame frame(space, queries.points, queries.box, lanes, candidates);
    HWY_ALIGN std::array<std::int32_t, max_lanes> sums;
    Lanes unsure = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest, floats);
      const FloatVector reach = frame.squares(&queries.distance2[at]);
      const FloatVector inner = frame.narrowed(reach);
      const FloatVector outer = frame.widened(reach);
      // As unsigned integers the excesses over the inner square keep their order, but negative ones come
      // last.
      constexpr hn::RebindToUnsigned<Floats> naturals;
      auto least_excess = hn::Set(naturals, ~0U);
      WordVector sum = hn::Zero(words);
      const auto sweep = [&](auto weighted) HWY_ATTR {
        frame.sweep(at, [&](Index i, FloatVector square) HWY_ATTR {
          const FloatVector excess = hn::Sub(square, inner);
          const WordVector inside = hn::ShiftRight<31>(hn::BitCast(words, excess));
          least_excess = hn::Min(least_excess, hn::BitCast(naturals, excess));
          sum = weighted ? hn::Add(sum, hn::And(inside, hn::Set(words, weights[i]))) : hn::Sub(sum, inside);
        });
      };
      weights != nullptr ? sweep(std::true_type()) : sweep(std::false_type());
      hn::Store(sum, words, &sums[at]);
      unsure |= (~bits_of(naturals, hn::Lt(hn::BitCast(naturals, hn::Sub(outer, inner)), least_excess)) &
                 one_vector(floats))
                << at;
      unsure |= bits_of(floats, hn::Lt(frame.trusted(outer), outer)) << at;
    }
    for (Lanes rest = lanes; rest != 0; rest &= rest - 1) {
      const Index lane = first_lane(rest);
      if ((unsure & lane_bit(lane)) != 0 && sums[lane] < queries.value[lane]) continue;
      queries.value[lane] -= sums[lane];
      lanes &= ~lane_bit(lane);
    }
    return lanes;
  }

  static void weigh(const Space& space, Queries& queries, Lanes lanes, const Candidates& candidates,
                    const Weight* weights) {
    // Those past the last weigh nothing, so the loops need no mask.
    HWY_ALIGN std::array<Weight, Candidates::most + vector_overhang> wide;
    HWY_ALIGN std::array<std::int32_t, Candidates::most + vector_overhang> narrow;
    Weight total = candidates.count;
    if (weights != nullptr) {
      total = 0;
      for (Index i = 0; i < candidates.count; ++i) total += wide[i] = weights[candidates.location(i)];
      hn::StoreU(hn::Zero(integers), integers, &wide[candidates.count]);
    }
    Lanes left = lanes;
    if (hwy::PopCount(lanes) > 2 * few_lanes && total <= std::numeric_limits<std::int32_t>::max()) {
      for (Index i = 0; weights != nullptr && i < candidates.count; ++i)
        narrow[i] = static_cast<std::int32_t>(wide[i]);
      std::fill_n(&narrow[candidates.count], vector_overhang, 0);
      left = weigh_by_floats(space, queries, lanes, candidates, weights != nullptr ? narrow.data() : nullptr);
    }
    for (; left != 0; left &= left - 1) {
      const Index lane = first_lane(left);
      const auto hits = [&](Index at) HWY_ATTR {
        return hn::Le(distance2(space, candidates.points, at, queries.points.from(lane)),
                      hn::Set(reals, queries.distance2[lane]));
      };
      Weight found = 0;
      if (weights == nullptr) {
        for (Index at = 0; at < candidates.count; at += static_cast<Index>(hn::Lanes(reals)))
          found += static_cast<Weight>(
              hn::CountTrue(reals, hn::And(hits(at), hn::FirstN(reals, candidates.count - at))));
      } else {
        Numbers sum = hn::Zero(integers);
        for (Index at = 0; at < candidates.count; at += static_cast<Index>(hn::Lanes(reals)))
          sum = hn::Add(
              sum, hn::IfThenElseZero(hn::RebindMask(integers, hits(at)), hn::Load(integers, &wide[at])));
        found = hn::GetLane(hn::SumOfLanes(integers, sum));
      }
      queries.value[lane] -= found;
    }
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      queries.lanes &=
          ~(bits_of(integers, hn::Lt(hn::LoadU(integers, &queries.value[at]), hn::Set(integers, 1))) << at &
            lanes);
    }
  }

  static void adjacency(const Space& space, const Candidates& leaf, Box box, double radius2,
                        Lanes* neighbors) {
    const Lanes lanes = first_lanes(leaf.count);
    const Frame frame(space, leaf.points, box, lanes, leaf);
    const FloatVector inner = frame.narrowed(frame.square(radius2));
    const FloatVector outer = frame.widened(frame.square(radius2));
    const bool trusted = hn::AllFalse(floats, hn::Lt(frame.trusted(outer), outer));
    std::fill_n(neighbors, max_lanes, 0);
    bool sure = trusted;
    for (Index at = 0; at < leaf.count && sure; at += static_cast<Index>(hn::Lanes(floats))) {
      auto doubts = hn::FirstN(floats, 0);
      frame.sweep(at, [&](Index i, FloatVector square) HWY_ATTR {
        const auto surely = hn::Lt(square, inner);
        neighbors[i] |= bits_of(floats, surely) << at;
        doubts = hn::Or(doubts, hn::AndNot(surely, hn::Le(square, outer)));
      });
      sure = (bits_of(floats, doubts) << at & lanes) == 0;
    }
    for (Index i = 0; i < leaf.count && !sure; ++i)
      for (Index at = 0; at < leaf.count; at += static_cast<Index>(hn::Lanes(reals)))
        neighbors[i] |=
            bits_of(hn::Le(distance2(space, leaf.points, at, leaf.points.from(i)), hn::Set(reals, radius2)))
            << at;
    for (Index i = 0; i < max_lanes; ++i) neighbors[i] &= lanes;
  }

  static constexpr SweepKernels table{nearest, weigh, adjacency};
};

}  // namespace

const SweepKernels* choose_sweep_kernels(const Space& space) { return table_for<Sweeps>(space); }

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace netprune {

HWY_EXPORT(choose_sweep_kernels);

const SweepKernels& sweep_kernels_for(const Space& space) {
  return *HWY_DYNAMIC_DISPATCH(choose_sweep_kernels)(space);
}

}  // namespace netprune
#endif
