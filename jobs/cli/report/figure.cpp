#include "jobs/cli/report/figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "jobs/cli/report/axis.hpp"
#include "jobs/cli/report/html.hpp"

namespace netprune::cli {
namespace {

constexpr double finder_radius = 16;

std::string svg_circle(const char* kind, Spot center, double radius) {
  return fmt::format(R"(<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="{:.1f}"/>)", kind, center.x, center.y,
                     radius);
}

/// A circle on the sphere, which the map distorts. Longitudes run on past the cut without a jump.
std::string cap_outline(const char* kind, const View& view, const Place& center, double degrees) {
  constexpr double degree = std::numbers::pi / 180;
  const double arc = degrees * degree;
  const double latitude = center[1] * degree;
  std::string points;
  Place last = center;
  for (int heading = 0; heading <= 360; heading += 5) {
    const double northward = std::sin(arc) * std::cos(heading * degree);
    const double out = std::cos(latitude) * std::cos(arc) - std::sin(latitude) * northward;
    const double east = std::sin(arc) * std::sin(heading * degree);
    const double north = std::sin(latitude) * std::cos(arc) + std::cos(latitude) * northward;
    last = view.chart.image_near(
        {center[0] + std::atan2(east, out) / degree, std::atan2(north, std::hypot(out, east)) / degree, 0},
        last);
    const Spot spot = view.spot(last);
    points += fmt::format("{:.1f},{:.1f} ", spot.x, spot.y);
  }
  return fmt::format(R"(<polyline class="{}" points="{}"/>)", kind, points);
}

std::string ball_outline(const char* kind, const View& view, const Place& center, double radius) {
  if (view.chart.sphere_radius > 0) return cap_outline(kind, view, center, view.chart.length(radius));
  return svg_circle(kind, view.spot(center), radius / view.up_step);
}

std::string scene_shapes(const View& view, const Scene& scene) {
  std::string svg;
  if (scene.covering)
    for (const Place& center : scene.centers) svg += ball_outline("reach", view, center, scene.radius);
  const double pixels_each = 1.0 * view.width * view.height / static_cast<double>(scene.centers.size() + 1);
  const double dot = std::clamp(std::sqrt(pixels_each) / 12, 1.8, 4.5);
  for (const Place& center : scene.centers) svg += svg_circle("mark", view.spot(center), dot);
  for (const Place& place : scene.ringed) svg += svg_circle("found", view.spot(place), 6);
  if (scene.ball) svg += ball_outline("found", view, *scene.ball, scene.radius);
  if (scene.pair) {
    const Spot from = view.spot(scene.pair->front());
    const Spot to = view.spot(scene.pair->back());
    svg +=
        fmt::format(R"(<path class="found" d="M{:.1f} {:.1f}L{:.1f} {:.1f}"/>)", from.x, from.y, to.x, to.y);
    svg += svg_circle("found", from, 5) + svg_circle("found", to, 5);
  }
  if (view.chart.length(scene.radius) / view.up_step < finder_radius / 2) {
    if (scene.ball) svg += svg_circle("finder", view.spot(*scene.ball), finder_radius);
    if (scene.pair) svg += svg_circle("finder", view.spot(scene.pair->front()), finder_radius);
  }
  return svg;
}

/// A shape that leaves a periodic box on one side comes back on the other.
std::string periodic_images(const View& view, const std::string& name) {
  const auto shifts = [](double pixels, int side) {
    return pixels > 0 && pixels < 4.0 * side ? std::vector<double>{0, -pixels, pixels}
                                             : std::vector<double>{0};
  };
  std::string svg;
  for (const double x : shifts(view.chart.period[view.across] / view.across_step, view.width))
    for (const double y : shifts(view.chart.period[view.up] / view.up_step, view.height))
      if (x != 0 || y != 0) svg += fmt::format(R"(<use href="#{}" x="{:.1f}" y="{:.1f}"/>)", name, x, y);
  return svg;
}

std::string axes_of(const View& view) {
  const auto& names = view.chart.names;
  const Axis up{names[view.up], view.middle[view.up], view.up_step, view.height};
  return axes_svg({names[view.across], view.middle[view.across], view.across_step, view.width},
                  view.chart.axes > 1 ? &up : nullptr, view.height);
}

}  // namespace

std::string figure_html(const View& view, const Scene& scene, const std::string& image,
                        const std::string& name, const std::string& caption) {
  const std::string size = fmt::format(R"(width="{}" height="{}")", view.width, view.height);
  const int whole_width = left_room + view.width + edge_room;
  return fmt::format(
      R"(<figure style="flex:{0} 1 calc(.72*{0}px);max-width:{0}px">)"
      R"(<svg role="img" aria-label="The points" viewBox="{1} {2} {0} {3}">)"
      R"(<svg {4}><image {4} href="{5}"/><g id="{6}">{7}</g>{8}</svg><rect class="frame" {4}/>{9}</svg>)"
      "<figcaption>{10}</figcaption></figure>\n",
      whole_width, -left_room, -edge_room, edge_room + view.height + bottom_room, size, image, name,
      scene_shapes(view, scene), periodic_images(view, name), axes_of(view), escaped(caption));
}

}  // namespace netprune::cli
