// What the kernels share. Highway includes it once for each instruction set, which its guard allows.
#if defined(NETPRUNE_KERNELS_VECTORS) == defined(HWY_TARGET_TOGGLE)
#ifdef NETPRUNE_KERNELS_VECTORS
#undef NETPRUNE_KERNELS_VECTORS
#else
#define NETPRUNE_KERNELS_VECTORS
#endif

#include <hwy/highway.h>

#include "core/kernels/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Reals = hn::CappedTag<double, vector_overhang>;
using Integers = hn::RebindToSigned<Reals>;
using Vector = hn::Vec<Reals>;
using Numbers = hn::Vec<Integers>;
inline constexpr Reals reals;
inline constexpr Integers integers;

template <class Tag>
HWY_INLINE Lanes bits_of(Tag tag, hn::Mask<Tag> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(tag, mask, bytes.data());
  return hn::MaxLanes(tag) > 8 ? bytes[0] | Lanes{bytes[1]} << 8 : bytes[0];
}
HWY_INLINE Lanes bits_of(hn::Mask<Reals> mask) { return bits_of(reals, mask); }

/// The first vector's worth of lanes, as a mask.
HWY_INLINE hn::Mask<Reals> mask_of(Lanes lanes) {
  return hn::LoadMaskBits(reals, std::array<std::uint8_t, 8>{static_cast<std::uint8_t>(lanes)}.data());
}

template <class Tag = Reals>
HWY_INLINE Lanes one_vector(Tag tag = {}) {
  return (Lanes{1} << hn::Lanes(tag)) - 1;
}

/// The first lane of the first vector that has any of `lanes`, which loses that vector.
template <class Tag = Reals>
HWY_INLINE Index take_vector(Lanes& lanes, Tag tag = {}) {
  const Index at = first_lane(lanes) & ~static_cast<Index>(hn::Lanes(tag) - 1);
  lanes &= ~(one_vector(tag) << at);
  return at;
}

#if HWY_TARGET == HWY_AVX2
/// For each mask, the 32-bit halves of its lanes. Highway 1.0 would copy such a table to the stack each time.
alignas(32) inline constexpr auto packings = [] {
  std::array<std::array<std::int32_t, 8>, 16> table{};
  for (std::size_t mask = 0; mask < table.size(); ++mask)
    for (std::size_t half = 0, filled = 0; half < 8; ++half)
      if ((mask >> (half / 2) & 1) != 0) table[mask][filled++] = static_cast<std::int32_t>(half);
  return table;
}();
#endif

/// Stores the wanted lanes of one vector side by side, and returns their number. It writes a whole vector.
template <class Tag>
HWY_INLINE std::size_t pack(Tag tag, Lanes wanted, hn::Vec<Tag> values, hn::TFromD<Tag>* out) {
#if HWY_TARGET == HWY_AVX2
  const hn::Repartition<std::int32_t, Reals> halves;
  const auto order = hn::SetTableIndices(halves, packings[wanted].data());
  hn::StoreU(hn::BitCast(tag, hn::TableLookupLanes(hn::BitCast(halves, values), order)), tag, out);
#elif HWY_TARGET <= HWY_AVX3
  // Only for halves does Highway 1.0 compress in a register, and Zen 4 is very slow to compress into memory.
  const hn::Repartition<std::int32_t, Reals> halves;
  const auto both = hn::MaskFromVec(hn::BitCast(halves, hn::VecFromMask(reals, mask_of(wanted))));
  hn::StoreU(hn::BitCast(tag, hn::Compress(hn::BitCast(halves, values), both)), tag, out);
#else
  hn::CompressStore(values, hn::RebindMask(tag, mask_of(wanted)), tag, out);
#endif
  return hwy::PopCount(wanted);
}

/// What the one distance function can lose of a gap, besides a share of it: the last place of a period, and
/// what is too small to be squared.
inline constexpr double least_gap = 0x1p-530;
HWY_INLINE double rounding_along(const Space& space, std::size_t axis) {
  return least_gap + (space.period(axis) < infinity ? space.period(axis) * 0x1p-50 : 0);
}

/// The kernels come in a shape for each of these, where `fixed_dim` is 0 for any other dimension.
template <std::size_t fixed_dim, bool periodic>
struct Metric {
  static HWY_INLINE std::size_t dim(const Space& space) { return fixed_dim != 0 ? fixed_dim : space.dim(); }

  static HWY_INLINE Vector square(Vector x, Vector y, double period) {
    Vector gap = hn::Sub(x, y);
    if constexpr (periodic) {
      gap = hn::Abs(gap);
      gap = hn::Min(gap, hn::Sub(hn::Set(reals, period), gap));
    }
    return hn::Mul(gap, gap);
  }

  /// Space::distance2(), from a vector of a block's points to the first of another block.
  static HWY_INLINE Vector distance2(const Space& space, Block block, std::size_t at, Block point) {
    const auto along = [&](std::size_t axis) HWY_ATTR {
      return square(hn::LoadU(reals, block.axis(axis) + at), hn::Set(reals, *point.axis(axis)),
                    space.period(axis));
    };
    Vector sum = along(0);
    for (std::size_t axis = 1; axis < dim(space); ++axis) sum = hn::Add(sum, along(axis));
    return sum;
  }
};

/// The `table` of the shape that suits a space.
template <template <std::size_t, bool> class Shape>
const auto* table_for(const Space& space) {
  const bool wraps = space.periodic();
  if (space.dim() == 2) return wraps ? &Shape<2, true>::table : &Shape<2, false>::table;
  if (space.dim() == 3) return wraps ? &Shape<3, true>::table : &Shape<3, false>::table;
  return wraps ? &Shape<0, true>::table : &Shape<0, false>::table;
}

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
