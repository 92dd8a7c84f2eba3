#include "core/kernels/gather.hpp"

#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/gather.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "core/kernels/vectors.hpp"

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {
namespace {

template <std::size_t fixed_dim, bool periodic>
struct Gathers : Metric<fixed_dim, periodic> {
  using Metric<fixed_dim, periodic>::dim;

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
        const Lanes wanted = hit.lanes >> lane & one_vector();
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

  static constexpr GatherKernels table{hull, keep_overlapping, reached, gather};
};

}  // namespace

const GatherKernels* choose_gather_kernels(const Space& space) { return table_for<Gathers>(space); }

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace netprune {

HWY_EXPORT(choose_gather_kernels);

const GatherKernels& gather_kernels_for(const Space& space) {
  return *HWY_DYNAMIC_DISPATCH(choose_gather_kernels)(space);
}

}  // namespace netprune
#endif
