#include "jobs/cli/report/density.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <cmath>

#include "core/base/hash.hpp"

namespace netprune::cli {
namespace {

constexpr std::array<std::uint32_t, accent_hue + 1> palette{0x1f5fa8, 0xe07b00, 0x1b8a4b, 0x7d4bb5,
                                                            0x0b9aa8, 0xc9408f, 0x8a5a2b, 0x8f9a0a,
                                                            0x2f3590, 0xc4452d, 0x87909c, 0xd1202f};
constexpr int tones = 256 / palette.size();  // from white to the full hue

struct Pixel {
  std::int64_t rows = 0;
  /// The hue in the lowest byte, under a hash of the row. The greatest wins, so a fair sample of the pixel's
  /// rows gives it its hue, whichever rank holds them.
  std::uint64_t claim = 0;

  [[nodiscard]] Hue hue() const { return static_cast<Hue>(claim); }
};

Pixel overlaid(const Pixel& a, const Pixel& b) { return {a.rows + b.rows, std::max(a.claim, b.claim)}; }

std::vector<Pixel> count_rows(const Communicator& comm, const Inputs& inputs, const View& view,
                              const HueOfRow& hue_of) {
  std::vector<Pixel> pixels(static_cast<std::size_t>(view.width) * view.height);
  const std::size_t hidden = view.hidden_axis();
  for (std::size_t set = 0; set < inputs.sets.size(); ++set) {
    const Row first = comm.offsets(static_cast<Row>(inputs.sets[set].size()))[comm.rank()];
    each_row(inputs.sets[set], [&](std::size_t row, const double* coordinates) {
      const Place place = view.chart.place(coordinates);
      const auto [x, y] = view.spot(place);
      const bool inside = x >= 0 && x < view.width && y >= 0 && y < view.height;
      if (!inside || std::abs(place[hidden] - view.middle[hidden]) > view.depth) return;
      const Hue hue = hue_of(set, row);
      const std::uint64_t priority = hue == accent_hue ? ~std::uint64_t{0} : draw(set, first + row) >> 9;
      Pixel& pixel = pixels[static_cast<std::size_t>(y) * view.width + static_cast<std::size_t>(x)];
      pixel = overlaid(pixel, {1, priority << 8 | hue});
    });
  }
  comm.reduce_each(std::span(pixels), [](const Pixel& a, const Pixel& b) { return overlaid(a, b); });
  return pixels;
}

struct Ink {
  double amount = 0;
  double strongest = 0;
  Hue hue = 0;
};

/// Few points would be lost as single pixels, so each becomes a dot, the larger the fewer there are.
double dot_radius(const std::vector<Pixel>& pixels, std::ptrdiff_t dots, double largest) {
  const double room = static_cast<double>(pixels.size()) / static_cast<double>(dots + 1);
  return std::clamp(0.18 * std::sqrt(room), 0.5, largest);
}

std::vector<Ink> spread_dots(const std::vector<Pixel>& pixels, const View& view) {
  const auto filled = std::ranges::count_if(pixels, [](const Pixel& pixel) { return pixel.rows > 0; });
  const double plain_radius = dot_radius(pixels, filled, 4);
  const double accent_radius = dot_radius(pixels, std::ranges::count(pixels, accent_hue, &Pixel::hue), 2);
  std::vector<Ink> inks(pixels.size());
  for (int at = 0; at < std::ssize(pixels); ++at) {
    const Pixel& pixel = pixels[at];
    if (pixel.rows == 0) continue;
    const double radius = std::max(plain_radius, pixel.hue() == accent_hue ? accent_radius : 0);
    const auto reach = static_cast<int>(std::lround(radius));
    const int x = at % view.width;
    const int y = at / view.width;
    for (int v = std::max(0, y - reach); v <= std::min(view.height - 1, y + reach); ++v) {
      for (int u = std::max(0, x - reach); u <= std::min(view.width - 1, x + reach); ++u) {
        const double cover = std::clamp(radius + 0.5 - std::hypot(u - x, v - y), 0.0, 1.0);
        const double strength = pixel.hue() == accent_hue ? 2 * cover : cover;
        Ink& ink = inks[static_cast<std::size_t>(v) * view.width + u];
        ink.amount += cover * static_cast<double>(pixel.rows);
        if (strength > ink.strongest) ink = {ink.amount, strength, pixel.hue()};
      }
    }
  }
  return inks;
}

/// Palette indices. A lone point is plain to see, and more points darken a pixel by their logarithm.
std::string shade(const std::vector<Ink>& inks) {
  // The densest hundredth is all at full strength, or one clump would make the rest pale.
  std::vector<double> amounts{1.0};
  for (const Ink& ink : inks)
    if (ink.amount >= 1) amounts.push_back(ink.amount);
  const auto dense = amounts.end() - 1 - std::ssize(amounts) / 100;
  std::ranges::nth_element(amounts, dense);
  const double range = std::log(std::max(*dense, 1.5));
  const double lone = std::max(0.3, 0.85 - 0.2 * range);
  std::string indices;
  for (const Ink& ink : inks) {
    const double base = ink.hue == accent_hue ? 1 : lone;
    const double tone =
        ink.amount <= 1 ? base * ink.amount : base + (1 - base) * std::log(ink.amount) / range;
    indices += static_cast<char>(long{ink.hue} * tones + std::lround(std::min(tone, 1.0) * (tones - 1)));
  }
  return indices;
}

/// A BMP file, which every browser shows and which needs no compressor.
std::string bitmap(const std::string& indices, const View& view) {
  const auto width = static_cast<std::size_t>(view.width);
  const auto height = static_cast<std::size_t>(view.height);
  const std::size_t stride = (width + 3) / 4 * 4;
  const std::size_t colors = palette.size() * tones;
  const std::size_t start = 54 + 4 * colors;
  std::string file = "BM";
  const auto append = [&](std::initializer_list<std::size_t> words) {
    for (const std::size_t word : words)
      for (int shift = 0; shift < 32; shift += 8) file += static_cast<char>(word >> shift);
  };
  constexpr std::size_t one_plane_of_bytes = 1 | 8 << 16;
  append({start + stride * height, 0, start});
  append({40, width, height, one_plane_of_bytes, 0, stride * height, 0, 0, colors, 0});
  for (const std::uint32_t full : palette) {
    for (int tone = 0; tone < tones; ++tone) {
      for (int shift = 0; shift < 24; shift += 8)
        file += static_cast<char>(255 - (255 - (full >> shift & 255)) * tone / (tones - 1));
      file += '\0';
    }
  }
  for (std::size_t line = height; line-- > 0;)
    file.append(indices, line * width, width).append(stride - width, '\0');
  return file;
}

std::string base64(const std::string& bytes) {
  using namespace boost::archive::iterators;
  using Digits = base64_from_binary<transform_width<const char*, 6, 8>>;
  std::string text(Digits(bytes.data()), Digits(bytes.data() + bytes.size()));
  return text.append((3 - bytes.size() % 3) % 3, '=');
}

}  // namespace

std::string css_color(Hue hue) { return fmt::format("#{:06x}", palette[hue]); }

std::string density_image(const Communicator& comm, const Inputs& inputs, const View& view,
                          const HueOfRow& hue_of) {
  const auto pixels = count_rows(comm, inputs, view, hue_of);
  if (!comm.leads()) return "";
  return "data:image/bmp;base64," + base64(bitmap(shade(spread_dots(pixels, view)), view));
}

}  // namespace netprune::cli
