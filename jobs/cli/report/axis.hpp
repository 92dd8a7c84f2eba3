// The axes of the report's pictures and charts.
#pragma once

#include <string>

namespace netprune::cli {

// Room for them, in pixels.
inline constexpr int left_room = 46;
inline constexpr int bottom_room = 42;
inline constexpr int edge_room = 8;

struct Axis {
  std::string name;
  double middle;
  double step;  ///< of a pixel
  int pixels;
  int base = 0;           ///< if above 0, the axis has the logarithms of its values
  bool is_whole = false;  ///< only whole numbers get ticks
};

/// Below and to the left of a frame whose upper left corner is the origin. `up` may be null.
[[nodiscard]] std::string axes_svg(const Axis& across, const Axis* up, int height);

}  // namespace netprune::cli
