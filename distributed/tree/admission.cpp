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
  check("colours", points.colors.size());
  check("marks of dropped rows", points.dropped.size());
  for (const auto& [name, values] : points.sums) check("values of " + name, values.size());
}

/// The slow way, which knows each value's row.
Magnitudes check_rows(const Points& points, const Geometry& geometry, Row first_row) {
  const auto dim = static_cast<std::size_t>(points.dim);
  Magnitudes seen;
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (!row_in_use(points, row)) continue;
    const Row number = first_row + static_cast<Row>(row);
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

void check_masses(const Points& points, Row first_row) {
  constexpr double heaviest = 1e280;  // No sum of such masses overflows.
  for (std::size_t row = 0; row < points.masses.size(); ++row)
    if (const double mass = points.masses[row]; row_in_use(points, row) && !(mass >= 0 && mass <= heaviest))
      refuse_points(points, fmt::format("row {} has the mass {}, but masses are from 0 to {}",
                                        first_row + static_cast<Row>(row), mass, heaviest));
}

Count check_weights(const Points& points, Row first_row, std::int64_t rows_in_use) {
  if (points.weights.empty()) return rows_in_use;
  Count total = 0;
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (!row_in_use(points, row)) continue;
    if (points.weights[row] < 1)
      refuse_points(points, fmt::format("row {} has weight {}, but weights are positive integers",
                                        first_row + static_cast<Row>(row), points.weights[row]));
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
  using Shape = std::array<std::int64_t, 2>;
  const std::vector<Shape> shapes = comm.gather_equal(std::vector{Shape{points.dim, std::ssize(points)}});
  Admitted admitted{.points = &points, .starts = {first_row}};
  for (const auto& [dim, rows] : shapes) {
    if (const auto [least, most] = std::minmax(dim, shapes.front()[0]); least != most)
      refuse_points(points,
                    fmt::format("points have {} coordinates on one rank and {} on another", least, most));
    if (rows >= no_index)
      refuse_points(points, fmt::format("one rank was given {} rows, and the limit is {}; use more ranks",
                                        rows, no_index - 1));
    admitted.starts.push_back(admitted.starts.back() + rows);
  }
  admitted.first_row = admitted.starts[comm.rank()];
  Findings found{.weighted = !points.weights.empty()};
  comm.agree([&] {
    const Space space(points.dim, geometry);  // It throws if the geometry does not suit the dimension.
    check_lengths(points);
    found.rows_in_use = points.dropped.empty() ? std::ssize(points) : std::ranges::count(points.dropped, 0);
    const bool plain = points.dropped.empty() && !geometry.latlon;
    if (plain) found.seen = magnitudes_of(points.coordinates);
    if (!plain || found.seen.greatest == infinity)
      found.seen = check_rows(points, geometry, admitted.first_row - first_row);
    found.weight = check_weights(points, admitted.first_row - first_row, found.rows_in_use);
    check_masses(points, admitted.first_row - first_row);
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
