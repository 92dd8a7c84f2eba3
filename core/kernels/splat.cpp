#include "core/kernels/splat.hpp"

#include <algorithm>
#include <cmath>

#include "core/kernels/targets.hpp"
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/splat.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace netprune::HWY_NAMESPACE {

void splat_points(const Stencil& stencil, std::array<int, splat_axes> cells,
                  std::span<const SplatPoint> points, SmallSum* HWY_RESTRICT sums) {
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr hn::CappedTag<std::int16_t, Stencil::lanes> shorts;
  constexpr hn::RebindToUnsigned<decltype(shorts)> small;
  const std::ptrdiff_t stride = cells[0] + Stencil::lanes;
  for (const auto& [position, weight] : points) {
    const auto own = [&](std::size_t axis) { return position[axis] >> Stencil::position_bits; };
    const auto first = [&](std::size_t axis, int arm) { return std::max(-arm, -own(axis)); };
    const auto last = [&](std::size_t axis, int arm) { return std::min(arm, cells[axis] - 1 - own(axis)); };
    const std::int16_t* along_y = stencil.gaps2(position[1]);
    const auto weights = hn::Set(small, weight);
    for (int x = first(0, stencil.arm); x <= last(0, stencil.arm); x += static_cast<int>(hn::Lanes(shorts))) {
      const auto after_x = hn::Sub(hn::Set(shorts, Stencil::steps_in_reach + 1),
                                   hn::LoadU(shorts, stencil.gaps2(position[0]) + x));
      for (int z = first(2, stencil.arm); z <= last(2, stencil.arm); ++z) {
        const auto after_z = hn::Sub(after_x, hn::Set(shorts, stencil.gaps2(position[2])[z]));
        const int arm = stencil.arms_in_plane[std::abs(z)];
        std::ptrdiff_t at = ((own(2) + z) * cells[1] + own(1) + first(1, arm)) * stride + own(0) + x;
        for (int y = first(1, arm), end = last(1, arm); y <= end; ++y, at += stride) {
          const auto hit = hn::RebindMask(small, hn::Lt(hn::Set(shorts, along_y[y]), after_z));
          hn::StoreU(hn::SaturatedAdd(hn::LoadU(small, sums + at), hn::IfThenElseZero(hit, weights)), small,
                     sums + at);
        }
      }
    }
  }
}

}  // namespace netprune::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace netprune {

HWY_EXPORT(splat_points);

Stencil::Stencil(double reach) : arm(static_cast<int>(reach + tolerance) + 1) {
  constexpr double width = 1.0 / (1 << position_bits);
  for (int position = 0; position >> position_bits == 0; ++position) {
    for (int ahead = -arm; ahead <= arm + lanes; ++ahead) {
      const double gap = std::max(ahead - (position + 1) * width, position * width - (ahead + 1));
      const double share = std::max(gap - tolerance, 0.0) / reach;
      steps.push_back(
          static_cast<std::int16_t>(std::min<double>(share * share * steps_in_reach, steps_in_reach + 1)));
    }
  }
  for (int planes = 0; planes <= arm; ++planes) {
    const double gap = std::clamp(planes - 1 - tolerance, 0.0, reach);
    arms_in_plane.push_back(static_cast<int>(std::sqrt(reach * reach - gap * gap) + tolerance) + 1);
  }
}

void splat(const Stencil& stencil, std::array<int, splat_axes> cells, std::span<const SplatPoint> points,
           SmallSum* sums) {
  HWY_DYNAMIC_DISPATCH(splat_points)(stencil, cells, points, sums);
}

}  // namespace netprune
#endif
