// Points in well-known text, as GeoPandas and PostGIS write them into a table.
#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace netprune::io {

struct WktPoint {
  std::array<std::string_view, 3> numbers{};  ///< x, y and z, where x is the longitude
  std::size_t dim = 0;                        ///< 0 for POINT EMPTY
};

/// POINT (1 2), POINT Z (1 2 3), SRID=4326;POINT(1 2) and the like. A measure M is left out.
std::optional<WktPoint> parse_wkt_point(std::string_view field);

/// The code of the reference system that such a field starts with, or 0.
int srid_of(std::string_view field);

}  // namespace netprune::io
