// A picture of any number of points: each rank counts its own in each pixel, and the counts are reduced.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "jobs/cli/report/view.hpp"

namespace netprune::cli {

/// An index into the palette. Those from 0 to group_hues - 1 tell groups apart.
using Hue = std::uint8_t;
inline constexpr Hue group_hues = 10;
inline constexpr Hue plain_hue = 0;
inline constexpr Hue second_hue = 1;
inline constexpr Hue grey_hue = group_hues;
inline constexpr Hue accent_hue = group_hues + 1;  ///< never hidden by other points

/// As in "#1f5fa8".
[[nodiscard]] std::string css_color(Hue hue);

/// The hue of one of this rank's rows, in the first or second set.
using HueOfRow = std::function<Hue(std::size_t set, std::size_t row)>;

/// A data URL on rank 0. Its length depends on the view's size alone. Collective.
[[nodiscard]] std::string density_image(const Communicator& comm, const Inputs& inputs, const View& view,
                                        const HueOfRow& hue_of);

}  // namespace netprune::cli
