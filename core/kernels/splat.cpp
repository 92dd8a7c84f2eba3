#include "core/kernels/splat.hpp"

#include "core/kernels/kernels.hpp"
#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/splat.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Steps = std::array<std::int16_t, splat_side>;
/// A ball is seldom wider than this many cells, so wider vectors would add nothing.
constexpr hn::CappedTag<std::int16_t, splat_side / 2> shorts;

/// The cells along one axis from the first to the last that a point reaches.
struct Span {
  std::size_t begin;
  std::size_t end;
};

/// Fills in the square of the gap from x to each cell along an axis, in steps.
HWY_INLINE Span measure(const SplatGrid& grid, std::size_t axis, double x, double steps_per_distance2,
                        Steps& steps) {
  constexpr hn::CappedTag<double, vector_overhang> reals;
  constexpr hn::Rebind<std::int32_t, decltype(reals)> whole;
  constexpr hn::Rebind<std::int16_t, decltype(reals)> narrow;
  const auto too_far = hn::Set(reals, splat_steps + 1);
  Lanes reached = 0;
  steps.fill(splat_steps + 1);
  for (std::size_t at = 0; at < grid.cells[axis]; at += hn::Lanes(reals)) {
    const auto under = hn::Sub(hn::Set(reals, x), hn::LoadU(reals, &grid.walls[axis][at + 1]));
    const auto over = hn::Sub(hn::LoadU(reals, &grid.walls[axis][at]), hn::Set(reals, x));
    const auto around = hn::Add(hn::Set(reals, grid.periods[axis]), hn::Min(under, over));
    const auto gap = hn::Max(hn::Min(hn::Max(under, over), around), hn::Zero(reals));
    // How many lanes pass the last cell depends on the instruction set, so they must add nothing.
    const auto distance2 =
        hn::IfThenElse(hn::FirstN(reals, grid.cells[axis] - at),
                       hn::Mul(hn::Mul(gap, gap), hn::Set(reals, steps_per_distance2)), too_far);
    hn::StoreU(hn::DemoteTo(narrow, hn::DemoteTo(whole, hn::Min(distance2, too_far))), narrow, &steps[at]);
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(reals, hn::Lt(distance2, too_far), bits.data());
    reached |= Lanes{bits[0]} << at;
  }
  if (reached == 0) return {0, 0};
  return {first_lane(reached), static_cast<std::size_t>(std::bit_width(reached))};
}

void splat(const SplatGrid& grid, const double* point, double steps_per_distance2, SmallSum weight,
           SmallSum* HWY_RESTRICT sums) {
  constexpr hn::RebindToUnsigned<decltype(shorts)> small;
  const std::size_t lanes = hn::Lanes(shorts);
  std::array<Steps, splat_axes> steps;
  std::array<Span, splat_axes> spans;
  for (std::size_t axis = 0; axis < splat_axes; ++axis)
    spans[axis] = measure(grid, axis, point[axis], steps_per_distance2, steps[axis]);
  // Whole vectors cover the span, so they start early where they would pass the end of a line.
  const std::size_t covered = (spans[0].end - spans[0].begin + lanes - 1) / lanes * lanes;
  for (std::size_t x = std::min(spans[0].begin, splat_side - covered); x < spans[0].end; x += lanes) {
    const auto after_x = hn::Sub(hn::Set(shorts, splat_steps + 1), hn::LoadU(shorts, &steps[0][x]));
    for (std::size_t z = spans[2].begin; z < spans[2].end; ++z) {
      const auto after_z = hn::Sub(after_x, hn::Set(shorts, steps[2][z]));
      SmallSum* line = sums + grid.place(x, spans[1].begin, z);
      for (std::size_t y = spans[1].begin; y < spans[1].end; ++y, line += splat_side) {
        const auto hit = hn::RebindMask(small, hn::Lt(hn::Set(shorts, steps[1][y]), after_z));
        const auto added = hn::IfThenElseZero(hit, hn::Set(small, weight));
        hn::StoreU(hn::SaturatedAdd(hn::LoadU(small, line), added), small, line);
      }
    }
  }
}

}  // namespace

Splat choose_splat() { return splat; }

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace netprune {

HWY_EXPORT(choose_splat);

Splat splat_kernel() { return HWY_DYNAMIC_DISPATCH(choose_splat)(); }

}  // namespace netprune
#endif
