#include "jobs/cli/report/plots.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "jobs/cli/report/axis.hpp"
#include "jobs/cli/report/html.hpp"

namespace netprune::cli {
namespace {

constexpr int plot_width = 460;
constexpr int plot_height = 220;
/// Values that differ by more than this factor get a logarithmic axis.
constexpr double widest_linear_ratio = 50;

double along(int base, double value) { return base > 0 ? std::log(value) / std::log(base) : value; }

/// From the start of the axis.
double pixel_of(const Axis& axis, double value) {
  return 0.5 * axis.pixels + (along(axis.base, value) - axis.middle) / axis.step;
}

/// With that share of its length to spare at each end.
Axis axis_over(const std::string& name, double least, double most, int base, int pixels, double margin) {
  const double low = along(base, least);
  const double high = along(base, most);
  const double length = high > low ? high - low : std::max(std::abs(high), 1.0);
  return {name, low / 2 + high / 2, length / pixels * (1 + 2 * margin), pixels, base};
}

Axis axis_for(const std::string& name, const std::vector<double>& values, int pixels) {
  const auto [least, most] = std::ranges::minmax(values);
  const bool is_wide = least > 0 && most > widest_linear_ratio * least;
  Axis axis = axis_over(name, least, most, is_wide ? 10 : 0, pixels, 0.07);
  axis.is_whole = std::ranges::all_of(values, [](double value) { return value == std::trunc(value); });
  return axis;
}

std::string plot_html(const Axis& across, const Axis& up, const std::string& shapes,
                      const std::string& caption) {
  const int width = left_room + plot_width + edge_room;
  return fmt::format(
      R"(<figure class="plot" style="flex:1 1 calc(.72*{0}px);max-width:{0}px">)"
      R"(<svg role="img" aria-label="{1}" viewBox="{2} {3} {0} {4}">{5})"
      R"(<rect class="frame" width="{6}" height="{7}"/>{8}</svg><figcaption>{1}</figcaption></figure>)"
      "\n",
      width, escaped(caption), -left_room, -edge_room, edge_room + plot_height + bottom_room, shapes,
      plot_width, plot_height, axes_svg(across, &up, plot_height));
}

}  // namespace

std::string histogram_html(const std::vector<Bin>& bins, int base, const std::string& across,
                           const std::string& up, const std::string& caption) {
  const auto most = static_cast<double>(std::ranges::max(bins, {}, &Bin::count).count);
  const bool is_steep = std::ranges::any_of(bins, [&](const Bin& bin) {
    return bin.count > 0 && most > 4 * widest_linear_ratio * static_cast<double>(bin.count);
  });
  const Axis x = axis_over(across, bins.front().from, bins.back().to, base, plot_width, 0.02);
  Axis y =
      axis_over(up, is_steep ? 0.5 : 0, most * (is_steep ? 1.5 : 1.05), is_steep ? 10 : 0, plot_height, 0);
  y.is_whole = true;
  std::string bars;
  for (const auto& [from, to, count, title] : bins) {
    if (count == 0) continue;
    const double height = pixel_of(y, static_cast<double>(count));
    bars += fmt::format(
        R"(<rect class="bar" x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"><title>{}</title></rect>)",
        pixel_of(x, from), plot_height - height, pixel_of(x, to) - pixel_of(x, from) - 1, height,
        escaped(title));
  }
  return plot_html(x, y, bars, caption);
}

std::string curve_html(std::vector<Sample> samples, const std::string& across, const std::string& up,
                       const std::string& caption) {
  std::ranges::stable_sort(samples, {}, &Sample::x);
  std::vector<double> xs;
  std::vector<double> ys;
  for (const Sample& sample : samples) {
    xs.push_back(sample.x);
    ys.insert(ys.end(), {sample.lower, sample.upper});
  }
  const Axis x = axis_for(across, xs, plot_width);
  const Axis y = axis_for(up, ys, plot_height);
  const auto down = [&](double value) { return plot_height - pixel_of(y, value); };
  std::string line;
  std::string marks;
  for (const Sample& sample : samples) {
    const double at = pixel_of(x, sample.x);
    line += fmt::format("{:.1f},{:.1f} ", at, down(sample.y));
    if (sample.lower < sample.upper)
      marks += fmt::format(R"(<path class="whisker" d="M{:.1f} {:.1f}V{:.1f}"/>)", at, down(sample.lower),
                           down(sample.upper));
    marks += fmt::format(
        R"(<circle class="bar" cx="{:.1f}" cy="{:.1f}" r="3.5"><title>{}: {:.7g}</title></circle>)", at,
        down(sample.y), sample.x, sample.y);
  }
  return plot_html(x, y, fmt::format(R"(<polyline class="curve" points="{}"/>)", line) + marks, caption);
}

}  // namespace netprune::cli
