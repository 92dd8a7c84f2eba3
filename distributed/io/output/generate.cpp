#include "distributed/io/output/generate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/base/hash.hpp"
#include "core/base/portable_math.hpp"

namespace netprune::io {
namespace {

using Point = std::span<double>;
using Vector3 = std::array<double, 3>;

/// The random numbers of one row, or of one scene.
class Draws {
 public:
  explicit Draws(std::uint64_t stream) : stream_(stream) {}

  std::uint64_t bits() { return draw(stream_, used_++); }
  double uniform() { return unit_interval(bits()); }
  void uniform(Point point) {
    for (double& x : point) x = uniform();
  }
  portable::SineCosine angle() { return portable::sin_cos_degrees(360 * uniform()); }
  /// By the method of Box and Muller.
  double normal() {
    const double radius = std::sqrt(-2 * portable::log(1 - uniform()));
    return radius * angle().cosine;
  }
  /// Uniform on the sphere, whose heights are uniform.
  Vector3 direction() {
    const double height = 2 * uniform() - 1;
    const double radius = std::sqrt(1 - height * height);
    const auto [sine, cosine] = angle();
    return {radius * cosine, radius * sine, height};
  }

 private:
  std::uint64_t stream_;
  std::uint64_t used_ = 0;
};

/// Places in the unit cube whose shares of the points follow a power law.
class Sites {
 public:
  struct Site {
    Vector3 center;
    double width;  ///< 1 for the largest, and such that all are equally dense
  };

  Sites(Draws scene, int count, double exponent, int dim) {
    for (int rank = 1; rank <= count; ++rank) {
      const double share = portable::pow(rank, -exponent);
      Site& site = sites_.emplace_back(Site{{}, portable::root(share, dim)});
      scene.uniform(site.center);
      totals_.push_back(share + (totals_.empty() ? 0 : totals_.back()));
    }
  }
  [[nodiscard]] const Site& pick(Draws& draws) const {
    return sites_[std::ranges::lower_bound(totals_, draws.uniform() * totals_.back()) - totals_.begin()];
  }

 private:
  std::vector<Site> sites_;
  std::vector<double> totals_;
};

struct Stage {
  Draws scene;
  std::int64_t rows;
  int dim;
};
using Sampler = std::function<void(Row, Draws&, Point)>;

Sampler uniform_shape(Stage /*stage*/) {
  return [](Row, Draws& draws, Point point) { draws.uniform(point); };
}

Sampler halos_shape(Stage stage) {
  return [halos = Sites(stage.scene, 2000, 0.9, 3)](Row, Draws& draws, Point point) {
    if (draws.uniform() < 0.3) return draws.uniform(point);
    const auto& halo = halos.pick(draws);
    // Inverts the mass that a Plummer sphere holds within a radius, leaving out its thin outskirts.
    const double root = portable::pow(0.995 * draws.uniform(), 1.0 / 3);
    const double radius = 0.004 * halo.width * root / std::sqrt(1 - root * root);
    const Vector3 direction = draws.direction();
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double x = halo.center[axis] + radius * direction[axis];
      point[axis] = x - std::floor(x);
    }
  };
}

Sampler scan_shape(Stage stage) {
  std::array<Vector3, 6> waves{};
  for (Vector3& wave : waves)
    for (double& x : wave) x = 3 * stage.scene.normal();
  return [waves](Row, Draws& draws, Point point) {
    constexpr Vector3 map_offset{500'000, 4'649'000, 200};
    const Vector3 way = draws.direction();
    double radius = 50 + 1e-3 * draws.normal();
    for (const Vector3& wave : waves)
      radius += 2 * portable::sin(wave[0] * way[0] + wave[1] * way[1] + wave[2] * way[2]);
    for (std::size_t axis = 0; axis < 3; ++axis) point[axis] = map_offset[axis] + radius * way[axis];
  };
}

Sampler towns_shape(Stage stage) {
  return [towns = Sites(stage.scene, 5000, 1, 2)](Row, Draws& draws, Point point) {
    const auto& town = towns.pick(draws);
    for (std::size_t axis = 0; axis < 2; ++axis)
      point[axis] = std::round(1e6 * town.center[axis] + 5000 * town.width * draws.normal());
  };
}

Sampler lattice_shape(Stage stage) {
  const auto rows = static_cast<double>(stage.rows);
  auto side = static_cast<std::int64_t>(portable::root(rows, stage.dim));
  while (portable::pow(static_cast<double>(side), stage.dim) < rows) ++side;
  return [side](Row row, Draws&, Point point) {
    for (double& x : point) {
      x = static_cast<double>(row % side);
      row /= side;
    }
  };
}

Sampler line_shape(Stage /*stage*/) {
  return [](Row, Draws& draws, Point point) {
    const double along = draws.uniform();
    for (std::size_t axis = 0; axis < point.size(); ++axis)
      point[axis] = along / static_cast<double>(axis + 1);
  };
}

Sampler sorted_shape(Stage stage) {
  return [rows = static_cast<double>(stage.rows)](Row row, Draws& draws, Point point) {
    draws.uniform(point);
    point[0] = (static_cast<double>(row) + point[0]) / rows;
  };
}

Sampler repeats_shape(Stage stage) {
  return [places = stage.scene.bits()](Row, Draws& draws, Point point) {
    Draws(draw(places, draws.bits() % 1000)).uniform(point);
  };
}

Sampler scales_shape(Stage /*stage*/) {
  return [](Row, Draws& draws, Point point) {
    const double magnitude = portable::pow(10.0, 120 * draws.uniform() - 60);
    for (double& x : point) x = magnitude * draws.uniform();
  };
}

Sampler far_shape(Stage /*stage*/) {
  return [](Row, Draws& draws, Point point) {
    for (double& x : point) x = 1000 + draws.uniform();
  };
}

Sampler globe_shape(Stage /*stage*/) {
  return [](Row, Draws& draws, Point point) {
    point[0] = std::clamp(portable::asin(2 * draws.uniform() - 1) * 180 / std::numbers::pi, -90.0, 90.0);
    point[1] = 360 * draws.uniform() - 180;
  };
}

template <Sampler (*Base)(Stage)>
Sampler with_outlier(Stage stage) {
  return [base = Base(stage), outlier = stage.rows / 2](Row row, Draws& draws, Point point) {
    base(row, draws, point);
    if (row == outlier) point[0] += 1e12;
  };
}

Sampler halos_heap_shape(Stage stage) {
  return [base = halos_shape(stage)](Row row, Draws& draws, Point point) {
    if (row % 2 == 0) return base(row, draws, point);
    std::ranges::fill(point, 0.375);
  };
}

struct Maker {
  Shape shape;
  Sampler (*make)(Stage);
};

constexpr std::array makers{
    Maker{{"uniform", 3, true, "the unit cube"}, uniform_shape},
    Maker{{"halos", 3, false, "clusters like those of a cosmological simulation, in the unit box"},
          halos_shape},
    Maker{{"scan", 3, false, "a scanned surface of 50 m radius, in map coordinates"}, scan_shape},
    Maker{{"towns", 2, false, "addresses on a 1000 km map, in whole metres, so some coincide"}, towns_shape},
    Maker{{"lattice", 3, true, "a grid of spacing 1"}, lattice_shape},
    Maker{{"line", 3, true, "a slanted line segment"}, line_shape},
    Maker{{"sorted", 3, true, "the unit cube, with rows sorted by x"}, sorted_shape},
    Maker{{"repeats", 3, true, "1000 locations, each many times"}, repeats_shape},
    Maker{{"outlier", 3, true, "the unit cube and one point 1e12 away"}, with_outlier<uniform_shape>},
    Maker{{"scales", 3, true, "magnitudes from 1e-60 to 1e60"}, scales_shape},
    Maker{{"far", 3, true, "the unit cube, shifted by 1000 on each axis"}, far_shape},
    Maker{{"globe", 2, false, "latitudes and longitudes, uniform on the sphere"}, globe_shape},
    Maker{{"halos-outlier", 3, false, "halos and one point 1e12 away"}, with_outlier<halos_shape>},
    Maker{{"halos-heap", 3, false, "halos, with half of the rows at one location"}, halos_heap_shape}};

const Maker& maker_of(const Recipe& recipe) {
  std::string names;
  for (const Maker& maker : makers) {
    if (maker.shape.name == recipe.shape) return maker;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", maker.shape.name);
  }
  throw Error(Status::bad_input,
              fmt::format("there is no shape '{}'; choose one of {}", recipe.shape, names));
}

int dimension_of(const Recipe& recipe, const Shape& shape) {
  const int dim = recipe.dim == 0 ? shape.dim : recipe.dim;
  if (dim < 1 || dim > max_dim)
    throw Error(Status::bad_input, fmt::format("--dim {} is not from 1 to {}", dim, max_dim));
  if (dim != shape.dim && !shape.any_dim)
    throw Error(Status::bad_input,
                fmt::format("the shape {} has {} dimensions; leave out --dim, or choose uniform", shape.name,
                            shape.dim));
  return dim;
}

}  // namespace

std::span<const Shape> shapes() {
  static const auto all = [] {
    std::array<Shape, makers.size()> list{};
    std::ranges::transform(makers, list.begin(), &Maker::shape);
    return list;
  }();
  return all;
}

int generate(const Communicator& comm, const Recipe& recipe, const std::string& path,
             const WriteOptions& options) {
  const Maker& maker = maker_of(recipe);
  const int dim = dimension_of(recipe, maker.shape);
  constexpr std::int64_t most_rows = 1'000'000'000'000'000;
  if (recipe.rows < 1 || recipe.rows > most_rows)
    throw Error(Status::bad_input, fmt::format("--n {} is not from 1 to 10^15", recipe.rows));

  const Sampler sample = maker.make({Draws(draw(recipe.seed, 0)), recipe.rows, dim});
  const std::uint64_t stream = draw(draw(recipe.seed, 1), recipe.draw);
  OutputFile file(comm, path, options);
  file.set_attribute("/", "shape", recipe.shape);
  file.set_attribute("/", "seed", static_cast<std::int64_t>(recipe.seed));
  file.set_attribute("/", "draw", static_cast<std::int64_t>(recipe.draw));
  constexpr std::size_t block_bytes = std::size_t{8} << 20;
  const auto step =
      static_cast<Row>(std::min(block_bytes, comm.tuning().transfer_bytes) / sizeof(double) / dim + 1);
  const Range mine = even_share(comm, recipe.rows);
  const OutputFile::Dataset points{"/points", Column::stored("", scalar_of<double>()), dim};
  file.write({&points, 1}, recipe.rows, [&](const OutputFile::Store& store) {
    std::vector<double> values;
    for (Row first = mine.first; first < mine.end(); first += step) {
      const Range block{first, std::min(step, mine.end() - first)};
      values.resize(block.count * dim);
      for (Row row = 0; row < block.count; ++row) {
        Draws draws(draw(stream, first + row));
        sample(first + row, draws, std::span(values).subspan(row * dim, dim));
      }
      store(0, block, values.data());
    }
  });
  file.commit();
  return dim;
}

}  // namespace netprune::io
