#include "distributed/tree/admission.hpp"

#include <fmt/format.h>

namespace netprune {
namespace {

[[noreturn]] void refuse_points(const Points& points, const std::string& fault) {
  throw Error(Status::bad_input, fmt::format("{}: {}", points.name, fault));
}

Magnitudes widest(Magnitudes a, Magnitudes b) {
  return {std::min(a.least, b.least), std::max(a.greatest, b.greatest)};
}

/// What messages call the row at that place.
Row number_of(const Homes& homes, std::size_t place) { return homes.row_at(place) - homes.first_row(); }

void check_lengths(const Points& points) {
  if (points.coordinates.size() % static_cast<std::size_t>(points.dim) != 0)
    refuse_points(points, fmt::format("{} coordinates do not make whole rows of {}",
                                      points.coordinates.size(), points.dim));
  const auto check = [&](const std::string& column, std::size_t length) {
    if (length != 0 && length != points.size())
      refuse_points(points, fmt::format("there are {} {} for {} rows", length, column, points.size()));
  };
  check("weights", points.weights.size());
  check("masses", points.masses.size());
  check("row numbers", points.row_numbers.size());
  check("colours", points.colors.size());
  check("marks of dropped rows", points.dropped.size());
  for (const auto& [name, values] : points.sums) check("values of " + name, values.size());
  for (const auto* quantities : {&points.group_means, &points.group_sums})
    for (const auto& [name, values, stride] : *quantities)
      if (points.size() > 0 && (stride == 0 || (values.size() + stride - 1) / stride != points.size()))
        refuse_points(points, fmt::format("there are {} values of {}, at steps of {}, for {} rows",
                                          values.size(), name, stride, points.size()));
}

/// What the other ranks must know of one.
struct Shape {
  std::int64_t dim;
  std::int64_t rows;
  std::int64_t quantities;
  bool is_numbered;
  bool ascends;
  Row first_number;
  Row last_number;
};

Shape shape_of(const Points& points) {
  const std::span<const Row> numbers = points.row_numbers;
  return {points.dim,
          std::ssize(points),
          std::ssize(points.group_means) << 32 | std::ssize(points.group_sums),
          !numbers.empty(),
          numbers.size() == points.size() &&
              std::ranges::adjacent_find(numbers, std::greater_equal<>()) == numbers.end(),
          numbers.empty() ? 0 : numbers.front(),
          numbers.empty() ? 0 : numbers.back()};
}

void check_shapes(const Points& points, const std::vector<Shape>& shapes) {
  constexpr Row end_of_numbers = Row{1} << 42;  // A row's bucket travels in the bits above.
  const bool is_numbered = std::ranges::any_of(shapes, &Shape::is_numbered);
  Row last = -1;
  for (const Shape& shape : shapes) {
    if (const auto [least, most] = std::minmax(shape.dim, shapes.front().dim); least != most)
      refuse_points(points,
                    fmt::format("points have {} coordinates on one rank and {} on another", least, most));
    if (shape.rows >= no_index)
      refuse_points(points, fmt::format("one rank was given {} rows, and the limit is {}; use more ranks",
                                        shape.rows, no_index - 1));
    if (shape.quantities != shapes.front().quantities)
      refuse_points(points, "the ranks differ in their group_means or group_sums; give each the same names");
    if (!is_numbered || (shape.rows == 0 && !shape.is_numbered)) continue;
    if (!shape.ascends || shape.first_number <= last || shape.last_number >= end_of_numbers)
      refuse_points(points,
                    "row_numbers needs a number for each row, from 0 and below 2^42, and they must ascend "
                    "through the ranks");
    last = shape.last_number;
  }
}

/// The slow way, which knows each value's row.
Magnitudes check_rows(const Points& points, const Geometry& geometry, const Homes& homes) {
  const auto dim = static_cast<std::size_t>(points.dim);
  Magnitudes seen;
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (!row_in_use(points, row)) continue;
    const Row number = number_of(homes, row);
    for (const double x : points.coordinates.subspan(row * dim, dim)) {
      if (!std::isfinite(x))
        refuse_points(points,
                      fmt::format("row {} has the coordinate {}; drop such rows, or mend them", number, x));
      seen.greatest = std::max(seen.greatest, std::abs(x));
      if (x != 0) seen.least = std::min(seen.least, std::abs(x));
    }
    if (!geometry.latlon) continue;
    if (const double latitude = points.coordinates[row * dim + (geometry.sky ? 1 : 0)];
        std::abs(latitude) > 90)
      refuse_points(points, fmt::format("row {0} has {1} {2}, outside -90 to 90; {1} comes {3}, in degrees",
                                        number, geometry.sky ? "declination" : "latitude", latitude,
                                        geometry.sky ? "second" : "first"));
  }
  return seen;
}

void check_masses(const Points& points, const Homes& homes) {
  for (std::size_t row = 0; row < points.masses.size(); ++row)
    if (const double mass = points.masses[row];
        row_in_use(points, row) && !(mass >= 0 && mass <= largest_summand))
      refuse_points(points, fmt::format("row {} has the mass {}, but masses are from 0 to {}",
                                        number_of(homes, row), mass, largest_summand));
}

Count check_weights(const Points& points, const Homes& homes, std::int64_t rows_in_use) {
  if (points.weights.empty()) return rows_in_use;
  Count total = 0;
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (!row_in_use(points, row)) continue;
    if (points.weights[row] < 1)
      refuse_points(points, fmt::format("row {} has weight {}, but weights are positive integers",
                                        number_of(homes, row), points.weights[row]));
    total += points.weights[row];
  }
  return total;
}

/// One rank's findings, or all ranks' together.
struct Findings {
  Count weight = 0;
  std::int64_t rows_in_use = 0;
  Magnitudes seen{};
  bool weighted = false;

  Findings operator+(const Findings& other) const {
    return {weight + other.weight, rows_in_use + other.rows_in_use, widest(seen, other.seen),
            weighted || other.weighted};
  }
};

}  // namespace

Admitted admit(const Communicator& comm, const Points& points, const Geometry& geometry, Row first_row) {
  check_shapes(points, comm.gather_equal(std::vector{shape_of(points)}));
  Admitted admitted{&points, Homes(comm, points.size(), points.row_numbers, first_row)};
  Findings found{.weighted = !points.weights.empty()};
  comm.agree([&] {
    const Space space(points.dim, geometry);  // It throws if the geometry does not suit the dimension.
    check_lengths(points);
    found.rows_in_use = points.dropped.empty() ? std::ssize(points) : std::ranges::count(points.dropped, 0);
    const bool plain = points.dropped.empty() && !geometry.latlon;
    if (plain) found.seen = magnitudes_of(points.coordinates);
    if (!plain || found.seen.greatest == infinity) found.seen = check_rows(points, geometry, admitted.homes);
    found.weight = check_weights(points, admitted.homes, found.rows_in_use);
    check_masses(points, admitted.homes);
  });
  found = comm.sum(found);
  if (found.rows_in_use == 0) refuse_points(points, "the set is empty: it has no rows to use");
  if (found.weight > std::numeric_limits<Weight>::max())
    refuse_points(points, "the weights add up to 2^63 or more; divide them by a common factor");
  admitted.rows_in_use = found.rows_in_use;
  admitted.weighted = found.weighted;
  admitted.magnitudes = found.seen;
  return admitted;
}

Space space_for(int dim, const Geometry& geometry, std::span<const Admitted> sets) {
  if (geometry.latlon) return Space(dim, geometry);
  Magnitudes all;
  for (const Admitted& set : sets) all = widest(all, set.magnitudes);
  for (const double length : geometry.periodic)
    if (length > 0) all = widest(all, {length, length});
  return Space(dim, geometry, safe_scale(all.least, all.greatest));
}

}  // namespace netprune
