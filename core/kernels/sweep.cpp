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

  // The margins are for the rounding of a distance. That of the corners is monotone, and so loses no point.
  static void hull(const Space& space, const Queries& queries, Hull& hull) {
    HWY_ALIGN std::array<double, max_lanes> radii;
    for (Lanes rest = queries.lanes; rest != 0;) {
      const Index at = take_vector(rest);
      const Vector radius = hn::Sqrt(hn::Max(hn::LoadU(reals, &queries.distance2[at]), hn::Zero(reals)));
      hn::Store(hn::IfThenElse(mask_of(queries.lanes >> at), hn::Mul(radius, hn::Set(reals, 1 + 0x1p-48)),
                               hn::Set(reals, -infinity)),
                reals, &radii[at]);
    }
    for (std::size_t axis = 0; axis < dim(space); ++axis) {
      const Vector margin = hn::Set(reals, rounding_along(space, axis));
      Vector low = hn::Set(reals, infinity);
      Vector high = hn::Neg(low);
      Lanes below = 0;
      Lanes above = 0;
      for (Lanes rest = queries.lanes; rest != 0;) {
        const Index at = take_vector(rest);
        const Vector radius = hn::Add(hn::Load(reals, &radii[at]), margin);
        const Vector x = hn::LoadU(reals, queries.points.axis(axis) + at);
        low = hn::Min(low, hn::Sub(x, radius));
        high = hn::Max(high, hn::Add(x, radius));
        below |= bits_of(hn::Lt(hn::Sub(x, radius), hn::Set(reals, queries.box.low[axis]))) << at;
        above |= bits_of(hn::Gt(hn::Add(x, radius), hn::Set(reals, queries.box.high[axis]))) << at;
      }
      const double from = hull.faces[axis] = hn::GetLane(hn::MinOfLanes(reals, low));
      const double to = hull.faces[dim(space) + axis] = hn::GetLane(hn::MaxOfLanes(reals, high));
      const bool wraps = periodic && space.period(axis) < infinity && (from <= 0 || to >= space.period(axis));
      hull.passing[axis] = wraps ? below | above : below;
      hull.passing[dim(space) + axis] = wraps ? below | above : above;
    }
  }

  static HWY_INLINE auto meets(auto low, auto high, auto from, auto to, auto period) {
    const auto directly = hn::And(hn::Ge(high, from), hn::Le(low, to));
    if constexpr (!periodic) return directly;
    return hn::Or(directly, hn::Or(hn::Ge(high, hn::Add(from, period)), hn::Le(low, hn::Sub(to, period))));
  }

  // Here a vector holds the axes of one box.
  static Index keep_overlapping(const Space& space, const double* boxes, Index* numbers, Index count,
                                Box hull, Index* others) {
    constexpr hn::CappedTag<double, 4> axes;
    Index kept = 0;
    for (const Index number : std::span(numbers, count)) {
      const double* low = boxes + 2 * dim(space) * number;
      bool all = true;
      for (std::size_t a = 0; a < dim(space); a += hn::Lanes(axes)) {
        const auto met = meets(hn::LoadU(axes, low + a), hn::LoadU(axes, low + dim(space) + a),
                               hn::LoadU(axes, hull.low + a), hn::LoadU(axes, hull.high + a),
                               hn::LoadU(axes, space.periods() + a));
        all &= hn::AllFalse(axes, hn::AndNot(met, hn::FirstN(axes, dim(space) - a)));
      }
      numbers[kept] = *others = number;
      others += all ? 0 : 1;
      kept += all ? 1 : 0;
    }
    return kept;
  }

  /// For the vector of boxes from `at` on.
  static HWY_INLINE hn::Mask<Reals> in_hull(const Space& space, Block lows, Block highs, Index at, Box hull) {
    const auto along = [&](std::size_t axis) HWY_ATTR {
      return meets(hn::LoadU(reals, lows.axis(axis) + at), hn::LoadU(reals, highs.axis(axis) + at),
                   hn::Set(reals, hull.low[axis]), hn::Set(reals, hull.high[axis]),
                   hn::Set(reals, space.period(axis)));
    };
    auto inside = along(0);
    for (std::size_t axis = 1; axis < dim(space); ++axis) inside = hn::And(inside, along(axis));
    return inside;
  }

  // A box beyond an edge or a corner needs one ball to pass all those faces, which rules out half of them.
  static Lanes reached(const Space& space, Block boxes, Index count, const Queries& queries,
                       const Hull& hull) {
    const Block highs{boxes.axis(dim(space)), boxes.stride};
    Lanes found = 0;
    for (Index at = 0; at < count; at += static_cast<Index>(hn::Lanes(reals))) {
      Numbers lanes = hn::Set(integers, -1);
      const auto keep_passing = [&](hn::Mask<Reals> beyond, std::size_t face) HWY_ATTR {
        const Numbers passing = hn::Set(integers, static_cast<std::int64_t>(hull.passing[face]));
        lanes = hn::IfThenElse(hn::RebindMask(integers, beyond), hn::And(lanes, passing), lanes);
      };
      for (std::size_t axis = 0; axis < dim(space); ++axis) {
        keep_passing(hn::Lt(hn::LoadU(reals, highs.axis(axis) + at), hn::Set(reals, queries.box.low[axis])),
                     axis);
        keep_passing(hn::Gt(hn::LoadU(reals, boxes.axis(axis) + at), hn::Set(reals, queries.box.high[axis])),
                     dim(space) + axis);
      }
      found |= bits_of(hn::AndNot(hn::RebindMask(reals, hn::Eq(lanes, hn::Zero(integers))),
                                  in_hull(space, boxes, highs, at, hull.box(dim(space)))))
               << at;
    }
    return found & first_lanes(count);
  }

  // Two flat loops, since one over each leaf would end in a mispredicted branch. Most chunks have no hit.
  static Candidates gather(const Space& space, const Candidates& leaf, Block points,
                           std::span<const Chunk>& chunks, const Hull& hull, Gathered& gathered) {
    std::array<Chunk, Candidates::most + 1> hits;
    std::size_t hit_count = 0;
    std::size_t taken = 0;
    for (std::size_t found = leaf.count; const Chunk chunk : chunks) {
      if (found + Chunk::most > Candidates::most) break;
      Lanes inside = 0;
      for (Index lane = 0; lane < Chunk::most; lane += static_cast<Index>(hn::Lanes(reals)))
        inside |= bits_of(in_hull(space, points, points, chunk.first + lane, hull.box(dim(space)))) << lane;
      inside &= chunk.lanes;
      hits[hit_count] = {chunk.first, static_cast<Index>(inside)};
      hit_count += inside != 0 ? 1 : 0;
      found += hwy::PopCount(inside);
      ++taken;
    }
    chunks = chunks.subspan(taken);
    for (Index at = 0; at < leaf.count; at += static_cast<Index>(hn::Lanes(reals))) {
      for (std::size_t axis = 0; axis < dim(space); ++axis)
        hn::Store(hn::LoadU(reals, leaf.points.axis(axis) + at), reals,
                  &gathered.points[axis * Gathered::stride + at]);
      hn::StoreU(hn::Add(hn::Iota(integers, 0), hn::Set(integers, leaf.first + at)), integers,
                 &gathered.locations[at]);
    }
    std::size_t count = leaf.count;
    for (const Chunk hit : std::span(hits).first(hit_count)) {
      for (Index lane = 0; lane < Chunk::most; lane += static_cast<Index>(hn::Lanes(reals))) {
        const auto wanted = mask_of(hit.lanes >> lane);
        for (std::size_t axis = 0; axis < dim(space); ++axis)
          pack(reals, wanted, hn::LoadU(reals, points.axis(axis) + hit.first + lane),
               &gathered.points[axis * Gathered::stride + count]);
        count += pack(integers, wanted, hn::Add(hn::Iota(integers, 0), hn::Set(integers, hit.first + lane)),
                      &gathered.locations[count]);
      }
    }
    return {{gathered.points.data(), Gathered::stride},
            static_cast<Index>(count),
            0,
            gathered.locations.data(),
            leaf.count > 0 ? leaf.leaf : nullptr};
  }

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

  /// Deals with the lanes that have a clear winner, and returns the others.
  static HWY_INLINE Lanes nearest_by_floats(const Space& space, Queries& queries, Lanes lanes,
                                            const Candidates& candidates, const Row* rows,
                                            const NearestRule& rule, bool own) {
    const Frame frame(space, queries.points, queries.box, lanes, candidates);
    // Otherwise the winner may be the query itself.
    const FloatVector enough = frame.narrowed(frame.square(own || !rule.skip_zero ? rule.enough : -1));
    const WordVector place_bits = hn::Set(words, Candidates::most - 1);
    HWY_ALIGN std::array<std::int32_t, max_lanes> winners;
    Lanes hopeful = 0;
    Lanes unsure = 0;
    Lanes content = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest, floats);
      // As integers, the squares keep their order, and their last bits can name their candidates.
      const WordVector none = hn::BitCast(words, hn::Set(floats, Frame::far));
      const WordVector self = hn::Iota(words, static_cast<std::int32_t>(at));
      WordVector first = none;
      WordVector second = none;
      WordVector place = hn::Zero(words);
      const auto sweep = [&](auto leaves_out_self) HWY_ATTR {
        frame.sweep(at, [&](Index, FloatVector square) HWY_ATTR {
          WordVector key = hn::Or(hn::AndNot(place_bits, hn::BitCast(words, square)), place);
          if constexpr (leaves_out_self) key = hn::IfThenElse(hn::Eq(place, self), none, key);
          second = hn::Min(second, hn::Max(first, key));
          first = hn::Min(first, key);
          place = hn::Add(place, hn::Set(words, 1));
        });
      };
      own ? sweep(std::true_type()) : sweep(std::false_type());
      hn::Store(hn::And(first, place_bits), words, &winners[at]);
      const FloatVector reach = frame.squares(&queries.distance2[at]);
      const FloatVector nearest = hn::BitCast(floats, first);
      hopeful |= bits_of(floats, hn::Le(frame.trusted(nearest), frame.widened(reach))) << at;
      unsure |= bits_of(floats, hn::Le(frame.trusted(hn::BitCast(floats, second)),
                                       frame.widened(frame.widened(nearest))))
                << at;
      content |= bits_of(floats, hn::Lt(nearest, enough)) << at;
    }
    hopeful &= lanes & ~content;
    if (content != 0) settle(queries, content & lanes, rule.enough);
    for (Lanes clear = hopeful & ~unsure; clear != 0; clear &= clear - 1) {
      const Index lane = first_lane(clear);
      const double found = Metric<fixed_dim, periodic>::one_distance2(space, queries.points.from(lane),
                                                                      candidates.points.from(winners[lane]));
      if (found == 0 && rule.skip_zero)
        unsure |= lane_bit(lane);
      else
        offer(queries, lane, found, candidates.location(winners[lane]), rows);
    }
    return hopeful & unsure;
  }

  /// Where most lanes find enough, they find it among the next few along the curve, in a fraction of a sweep.
  static HWY_INLINE void meet_along_curve(const Space& space, Queries& queries, Index count, double enough) {
    Lanes content = 0;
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
      content |= near | near << ahead;
      const std::size_t left = hwy::PopCount(queries.lanes & ~content);
      if (left <= 1 || left * (ahead + 1) > count) break;
    }
    settle(queries, content & queries.lanes, enough);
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
      WordVector surely = hn::Zero(words);
      WordVector perhaps = surely;
      frame.sweep(at, [&](Index i, FloatVector square) HWY_ATTR {
        const WordVector weight = hn::Set(words, weights[i]);
        surely = add_where(hn::Lt(square, inner), surely, weight);
        perhaps = add_where(hn::Le(square, outer), perhaps, weight);
      });
      hn::Store(surely, words, &sums[at]);
      unsure |=
          (bits_of(words, hn::Ne(surely, perhaps)) | bits_of(floats, hn::Lt(frame.trusted(outer), outer)))
          << at;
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
      if (weights == nullptr) std::fill_n(narrow.begin(), candidates.count, 1);
      for (Index i = 0; weights != nullptr && i < candidates.count; ++i)
        narrow[i] = static_cast<std::int32_t>(wide[i]);
      std::fill_n(&narrow[candidates.count], vector_overhang, 0);
      left = weigh_by_floats(space, queries, lanes, candidates, narrow.data());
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
      WordVector doubts = hn::Zero(words);
      frame.sweep(at, [&](Index i, FloatVector square) HWY_ATTR {
        const auto surely = hn::Lt(square, inner);
        neighbors[i] |= bits_of(floats, surely) << at;
        doubts = add_where(hn::AndNot(surely, hn::Le(square, outer)), doubts, hn::Set(words, 1));
      });
      sure = (bits_of(words, hn::Ne(doubts, hn::Zero(words))) << at & lanes) == 0;
    }
    for (Index i = 0; i < leaf.count && !sure; ++i)
      for (Index at = 0; at < leaf.count; at += static_cast<Index>(hn::Lanes(reals)))
        neighbors[i] |=
            bits_of(hn::Le(distance2(space, leaf.points, at, leaf.points.from(i)), hn::Set(reals, radius2)))
            << at;
    for (Index i = 0; i < max_lanes; ++i) neighbors[i] &= lanes;
  }

  static constexpr SweepKernels table{hull, keep_overlapping, reached, gather, nearest, weigh, adjacency};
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
