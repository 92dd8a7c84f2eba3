// Seeded point sets that are hard in different ways. Every rank draws the same ones.
#pragma once

#include <array>
#include <cmath>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "core/base/hash.hpp"
#include "tests/oracles/scene.hpp"

namespace netprune::test {

/// Unlike the standard distributions, it gives the same numbers with every standard library.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : seed_(seed) {}

  std::uint64_t bits() { return draw(seed_, drawn_++); }
  double unit() { return unit_interval(bits()); }
  double between(double low, double high) { return low + (high - low) * unit(); }
  bool one_in(std::uint64_t n) { return bits() % n == 0; }
  template <class Integer>
  Integer below(Integer end) {
    const Count high = bits() >> 1;
    return static_cast<Integer>((high << 64 | bits()) % end);
  }
  template <class T>
  T pick(std::initializer_list<T> choices) {
    return std::data(choices)[below(choices.size())];
  }

 private:
  std::uint64_t seed_;
  std::uint64_t drawn_ = 0;
};

/// The first six stay near the unit cube, so that they also suit a periodic box and the sphere.
enum class Shape {
  uniform,
  clumps,
  twins,
  repeats,
  hierarchy,
  grid,
  lattice,
  line,
  equal,
  outlier,
  offset,
  scales
};

inline constexpr std::size_t compact_shapes = 6;
inline constexpr std::array shape_names{"uniform", "clumps", "twins", "repeats", "hierarchy", "grid",
                                        "lattice", "line",   "equal", "outlier", "offset",    "scales"};

/// Rewrites the uniform point of `row`, given the finished rows before it.
inline void shape_row(Shape shape, PointSet& set, std::size_t row, Dice& dice) {
  double* point = set.coordinates.data() + row * set.dim;
  const auto each_axis = [&](const auto& rule) {
    for (std::size_t axis = 0; axis < set.dim; ++axis) point[axis] = rule(point[axis], axis);
  };
  const auto move_near = [&](std::size_t other, double spread) {
    each_axis([&](double x, std::size_t axis) { return set.at(other)[axis] + (x - 0.5) * spread; });
  };
  const auto stretch = [&](double factor, double shift) {
    each_axis([&](double x, std::size_t) { return x * factor + shift; });
  };
  const auto side =
      static_cast<std::size_t>(std::ceil(std::pow(set.size(), 1 / static_cast<double>(set.dim))));
  std::size_t digits = row;
  const double magnitude = dice.unit();
  switch (shape) {
    case Shape::uniform:
      return;
    case Shape::clumps:
      return row < 4 ? void() : move_near(dice.below(4), std::pow(10, -1 - 6 * magnitude));
    case Shape::twins:
      return row % 2 == 0 ? void() : move_near(row - 1, 1e-9);
    case Shape::repeats:
      return row == 0 || dice.one_in(2) ? void() : move_near(dice.one_in(2) ? 0 : dice.below(row), 0);
    case Shape::hierarchy:
      return row == 0 ? void() : move_near(dice.below(row), std::pow(1e3, -std::floor(4 * magnitude)));
    case Shape::grid:
      return each_axis([](double x, std::size_t) { return std::floor(9 * x) / 8; });
    case Shape::lattice:
      return each_axis([&](double, std::size_t) {
        return static_cast<double>(std::exchange(digits, digits / side) % side) - 2;
      });
    case Shape::line:
      return stretch(0, static_cast<double>(row));
    case Shape::equal:
      return stretch(0, -2.5);
    case Shape::outlier:
      return stretch(1e-3, row == 0 ? 1e12 : 0);
    case Shape::offset:
      return stretch(100, 5e6);
    case Shape::scales:
      return stretch(std::pow(10, 200 * magnitude - 100) * dice.pick({-1, 1}), 0);
  }
}

/// The rows come in random order.
inline PointSet draw_points(Shape shape, std::size_t rows, std::size_t dim, Dice& dice) {
  PointSet set{.dim = dim, .coordinates = std::vector<double>(rows * dim)};
  for (double& x : set.coordinates) x = dice.unit();
  for (std::size_t row = 0; row < rows; ++row) shape_row(shape, set, row, dice);
  for (std::size_t row = 1; row < rows; ++row) {
    const std::size_t other = dice.below(row + 1);
    for (std::size_t axis = 0; axis < dim; ++axis)
      std::swap(set.coordinates[row * dim + axis], set.coordinates[other * dim + axis]);
  }
  return set;
}

/// Wraps a compact scene in a box, often with its first row on the seam, and throws some rows outside.
inline void make_periodic(Scene& scene, Dice& dice) {
  PointSet& set = scene.first;
  auto& lengths = scene.geometry.periodic;
  lengths.assign(dice.one_in(3) ? 1 : set.dim, 0);
  for (double& length : lengths) length = dice.pick({1.0, 1.0, 0.5, 0.3, 0.0});
  lengths[dice.below(lengths.size())] = dice.pick({1.0, 0.7});
  const std::vector<double> origin =
      dice.one_in(2) ? set.slice(0, 1).coordinates : std::vector<double>(set.dim);
  for (std::size_t i = 0; i < set.coordinates.size(); ++i) {
    set.coordinates[i] -= origin[i % set.dim];
    if (dice.one_in(8)) set.coordinates[i] += dice.pick({-3, -1, 1, 2}) * lengths[i % lengths.size()];
  }
}

/// Lays a compact 2-D scene over the globe, or with its first row on a pole or the date line.
inline void make_latlon(Scene& scene, Dice& dice) {
  scene.geometry = {.latlon = true, .sphere_radius = dice.pick({6371.0088, 6371.0088, 1.0})};
  std::vector<double>& degrees = scene.first.coordinates;
  const bool global = dice.one_in(2);
  const double north = global ? 0.5 : degrees[0];
  const double east = global ? 0.5 : degrees[1];
  const double latitude = global ? 0 : dice.pick({90.0, -90.0, 0.0, 52.0});
  for (std::size_t i = 0; i < degrees.size(); i += 2) {
    const double raw = std::remainder(latitude + (degrees[i] - north) * (global ? 180 : 4), 360);
    degrees[i] = std::abs(raw) <= 90 ? raw : std::copysign(180, raw) - raw;
    degrees[i + 1] =
        std::remainder(180 + (degrees[i + 1] - east) * (global || std::abs(latitude) == 90 ? 360 : 4), 360);
  }
}

inline void add_colors_and_sums(PointSet& set, Dice& dice) {
  const bool named = dice.one_in(2);
  if (named) set.color_names = {"ash", "elm", "fir", "oak", "yew"};
  for (std::size_t row = 0; row < set.size(); ++row) {
    const std::int64_t color = dice.pick({0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4});
    set.colors.push_back(named ? color : 7 * color - 7);
    set.water.push_back(dice.pick({0.25, 0.5, 1.0, 1.75}));
    set.gas.push_back(dice.pick({0.0, 0.0, 1.0}));
  }
}

inline void add_weights(PointSet& set, Dice& dice) {
  for (std::size_t row = 0; row < set.size(); ++row) set.weights.push_back(dice.pick({1, 1, 1, 1, 2, 4, 30}));
}

/// Keeps the first and last rows, so that each of two sets cut from this one has a row in use.
inline void drop_some_rows(PointSet& set, Dice& dice) {
  set.dropped.assign(set.size(), 0);
  for (std::size_t row = 1; row + 1 < set.size(); ++row) {
    if (!dice.one_in(4)) continue;
    set.dropped[row] = 1;
    if (dice.one_in(2)) set.coordinates[row * set.dim] = dice.pick({std::nan(""), infinity});
  }
}

/// Moves the rows from `cut` on into the second set.
inline void cut_in_two(Scene& scene, std::size_t cut) {
  scene.second = scene.first.slice(cut, scene.first.size());
  scene.first = scene.first.slice(0, cut);
}

}  // namespace netprune::test
