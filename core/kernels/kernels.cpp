#include "core/kernels/kernels.hpp"

#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "core/kernels/vectors.hpp"

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {
namespace {

Lanes exceeding(const double* values, Lanes lanes, double limit) {
  Lanes found = 0;
  for (Index at = 0; at < max_lanes; at += static_cast<Index>(hn::Lanes(reals)))
    found |= bits_of(hn::Gt(hn::LoadU(reals, values + at), hn::Set(reals, limit))) << at;
  return found & lanes;
}

double greatest(const double* values, Lanes lanes) {
  Vector most = hn::Zero(reals);
  for (Index at = 0; at < max_lanes; at += static_cast<Index>(hn::Lanes(reals)))
    most = hn::Max(most, hn::IfThenElseZero(mask_of(lanes >> at), hn::LoadU(reals, values + at)));
  return hn::GetLane(hn::MaxOfLanes(reals, most));
}

Index least_of(const Row* rows, Index count) {
  const Numbers first = hn::Set(integers, *rows);
  const auto load = [&](Index at) HWY_ATTR {
    return hn::IfThenElse(hn::FirstN(integers, count - at), hn::LoadU(integers, rows + at), first);
  };
  Numbers least = first;
  for (Index at = 0; at < count; at += static_cast<Index>(hn::Lanes(reals))) least = hn::Min(least, load(at));
  least = hn::MinOfLanes(integers, least);
  Lanes found = 0;
  for (Index at = 0; at < count; at += static_cast<Index>(hn::Lanes(reals)))
    found |= bits_of(integers, hn::Eq(load(at), least)) << at;
  return first_lane(found);
}

template <std::size_t fixed_dim, bool periodic>
struct Shaped : Metric<fixed_dim, periodic> {
  using Metric<fixed_dim, periodic>::dim;
  using Metric<fixed_dim, periodic>::distance2;

  template <bool most>
  static HWY_INLINE Vector box_distance2(const Space& space, Block points, Index at, Box box) {
    Vector sum = hn::Zero(reals);
    for (std::size_t axis = 0; axis < dim(space); ++axis) {
      const Vector x = hn::LoadU(reals, points.axis(axis) + at);
      const Vector under = hn::Sub(hn::Set(reals, box.low[axis]), x);
      const Vector over = hn::Sub(x, hn::Set(reals, box.high[axis]));
      const Vector near = hn::Max(hn::Max(under, over), hn::Zero(reals));
      const Vector far = hn::Neg(hn::Min(under, over));
      Vector gap = most ? far : near;
      if constexpr (periodic)
        gap = hn::Min(gap, hn::Sub(hn::Set(reals, space.period(axis)), most ? near : far));
      sum = axis == 0 ? hn::Mul(gap, gap) : hn::Add(sum, hn::Mul(gap, gap));
    }
    return sum;
  }

  static Lanes distances2(const Space& space, Block block, Lanes lanes, const double* point, double radius2,
                          double* out) {
    Lanes found = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      const Vector sum = distance2(space, block, at, {point, 1});
      hn::StoreU(sum, reals, out + at);
      found |= bits_of(hn::Le(sum, hn::Set(reals, radius2))) << at;
    }
    return found & lanes;
  }

  static HWY_INLINE Vector radii_at(const double* each, Index at) { return hn::LoadU(reals, each + at); }
  static HWY_INLINE Vector radii_at(double all, Index /*at*/) { return hn::Set(reals, all); }

  template <bool most, class Radius>
  static Lanes box_within(const Space& space, Block block, Lanes lanes, Box box, Radius radius2) {
    Lanes found = 0;
    for (Lanes rest = lanes; rest != 0;) {
      const Index at = take_vector(rest);
      found |= bits_of(hn::Le(box_distance2<most>(space, block, at, box), radii_at(radius2, at))) << at;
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

  static double least_cover(const Space& space, Block block, Index count, Box box) {
    Vector least = hn::Set(reals, infinity);
    for (Index at = 0; at < count; at += static_cast<Index>(hn::Lanes(reals)))
      least = hn::Min(least, hn::IfThenElse(hn::FirstN(reals, count - at),
                                            box_distance2<true>(space, block, at, box), least));
    return hn::GetLane(hn::MinOfLanes(reals, least));
  }

  static void keep_near(const Space& space, Block block, const Row* rows, Index count, Box box,
                        double radius2, CenterList& list) {
    auto [points, stride, kept_rows, kept] = list;
    for (Index at = 0; at < count; at += static_cast<Index>(hn::Lanes(reals))) {
      const Lanes near =
          bits_of(hn::And(hn::FirstN(reals, count - at),
                          hn::Le(box_distance2<false>(space, block, at, box), hn::Set(reals, radius2))));
      for (std::size_t axis = 0; axis < dim(space); ++axis)
        pack(reals, near, hn::LoadU(reals, block.axis(axis) + at), points + axis * stride + kept);
      kept += static_cast<Index>(pack(integers, near, hn::LoadU(integers, rows + at), kept_rows + kept));
    }
    list.count = kept;
  }

  static void assign(const Space& space, Block block, Lanes lanes, const CenterList& list, double* distances2,
                     Row* rows) {
    const Block centers{list.points, list.stride};
    while (lanes != 0) {
      const Index at = take_vector(lanes);
      Vector least = hn::LoadU(reals, distances2 + at);
      Numbers row = rows != nullptr ? hn::LoadU(integers, rows + at) : hn::Zero(integers);
      for (Index i = 0; i < list.count; ++i) {
        const Vector sum = distance2(space, block, at, centers.from(i));
        if (rows != nullptr) {
          const Numbers rival = hn::Set(integers, list.rows[i]);
          row = hn::IfThenElse(hn::RebindMask(integers, hn::Eq(sum, least)), hn::Min(row, rival), row);
          row = hn::IfThenElse(hn::RebindMask(integers, hn::Lt(sum, least)), rival, row);
        }
        least = hn::Min(least, sum);
      }
      hn::StoreU(least, reals, distances2 + at);
      if (rows != nullptr) hn::StoreU(row, integers, rows + at);
    }
  }

  static bool has_repeats(const Space& space, Block block, const std::uint64_t* keys, Index count) {
    constexpr hn::RebindToUnsigned<Reals> cells;
    for (Index ahead = 1; ahead < count; ++ahead) {
      Lanes in_one_cell = 0;
      Lanes equal = 0;
      for (Index at = 0; at < count - ahead; at += static_cast<Index>(hn::Lanes(reals))) {
        const auto differing = hn::Xor(hn::LoadU(cells, keys + at), hn::LoadU(cells, keys + at + ahead));
        auto same = hn::RebindMask(reals, hn::Eq(hn::ShiftRight<32>(differing), hn::Zero(cells)));
        in_one_cell |= bits_of(same) << at;
        const auto along = [&](std::size_t axis) HWY_ATTR {
          return hn::Eq(hn::LoadU(reals, block.axis(axis) + at),
                        hn::LoadU(reals, block.axis(axis) + at + ahead));
        };
        if (hn::AllFalse(reals, same = hn::And(same, along(0)))) continue;
        for (std::size_t axis = 1; axis < dim(space); ++axis) same = hn::And(same, along(axis));
        equal |= bits_of(same) << at;
      }
      if ((equal & first_lanes(count - ahead)) != 0) return true;
      if ((in_one_cell & in_one_cell >> 1 & first_lanes(count - ahead - 1)) == 0) break;
    }
    return false;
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
                                 box_within<false, const double*>,
                                 box_within<false, double>,
                                 box_within<true, const double*>,
                                 box_within<true, double>,
                                 fork,
                                 least_cover,
                                 keep_near,
                                 assign,
                                 exceeding,
                                 greatest,
                                 least_of,
                                 has_repeats,
                                 bound};
};

}  // namespace

const Kernels* choose_kernels(const Space& space) { return table_for<Shaped>(space); }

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
