// What a row is when an optional column is missing. A place counts one rank's rows from 0.
#pragma once

#include "netprune/types.hpp"

namespace netprune {

inline constexpr Row no_row = std::numeric_limits<Row>::max();

inline bool row_in_use(const Points& points, std::size_t place) {
  return points.dropped.empty() || points.dropped[place] == 0;
}
inline Weight weight_of_row(const Points& points, std::size_t place) {
  return points.weights.empty() ? 1 : points.weights[place];
}
inline double mass_of_row(const Points& points, std::size_t place) {
  return points.masses.empty() ? static_cast<double>(weight_of_row(points, place)) : points.masses[place];
}
inline const double* coordinates_of_row(const Points& points, std::size_t place) {
  return points.coordinates.data() + place * points.dim;
}

}  // namespace netprune
