#include "jobs/cli/report/axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "jobs/cli/report/html.hpp"

namespace netprune::cli {
namespace {

constexpr double letter_width = 8.5;

/// An axis that runs to the right from the origin. Its labels lie below it if `side` is 1, and above if -1.
std::string axis_svg(const Axis& axis, int side) {
  const auto& [name, middle, step, pixels, base, is_whole] = axis;
  // Ticks are at multiples of 1, 2 or 5 times a power of ten, with as many digits as tell them apart.
  const double size = std::abs(middle) + step * pixels;
  const int digits = std::clamp(static_cast<int>(std::log10(size / step)), 7, 17);
  const double room =
      base > 0 ? 40 + 10 * (1 + side)
               : std::max(std::clamp(pixels / 5.0, 45.0, 60.0), letter_width * (3 + std::log10(size / step)));
  const double least = std::max(step * room, base > 0 || is_whole ? 0.99 : 0);
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  const double spacing = power * (2 * power >= least ? 2 : 5 * power >= least ? 5 : 10);
  const double first = std::ceil((middle - step * pixels / 2) / spacing);
  std::string svg;
  for (int tick = 0; tick <= pixels / 40; ++tick) {
    const double value = (first + tick) * spacing;
    const double x = 0.5 * pixels + (value - middle) / step;
    const std::string label =
        fmt::format("{:.{}g}", base > 0 ? std::pow(base, value) : value, base == 10 ? 5 : digits);
    const double half = letter_width * static_cast<double>(label.size()) / 2;
    if (x < 0 || x > pixels || x + half > pixels + edge_room) continue;
    svg += fmt::format(R"(<path class="frame" d="M{0:.1f} 0v{1}"/><text x="{0:.1f}" y="{2}">{3}</text>)", x,
                       4 * side, 5 + 13 * side, label);
  }
  return svg + fmt::format(R"(<text x="{}" y="{}" font-weight="bold">{}</text>)", pixels / 2, 5 + 31 * side,
                           escaped(name));
}

}  // namespace

std::string axes_svg(const Axis& across, const Axis* up, int height) {
  std::string svg = fmt::format(R"svg(<g text-anchor="middle" transform="translate(0 {})">)svg", height) +
                    axis_svg(across, 1);
  if (up != nullptr) svg += R"svg(<g transform="rotate(-90)">)svg" + axis_svg(*up, -1) + "</g>";
  return svg + "</g>";
}

}  // namespace netprune::cli
