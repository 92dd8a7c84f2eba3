// What the names of columns say.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "distributed/io/columns/read_options.hpp"

namespace netprune::io {

/// The two coordinates of a point on a sphere, by their meanings.
struct Angles {
  std::string_view option;
  std::array<std::string_view, 2> names;
  std::size_t longitude;  ///< its place among the two
};

inline constexpr Angles globe_angles{"--latlon", {"latitude", "longitude"}, 1};
inline constexpr Angles sky_angles{"--sky", {"right ascension", "declination"}, 0};

/// Null unless the options ask for a sphere.
inline const Angles* angles_of(const ReadOptions& options) {
  return options.sky ? &sky_angles : options.latlon ? &globe_angles : nullptr;
}

/// In lower case and without its unit: "X [nm]" and "x (m)" are both x.
std::string bare_name(std::string_view name);

/// The bare name, except that all spellings of an angle, such as lat and Latitude, give one.
std::string meaning_of(std::string_view name);

/// Whether these names, as a header, would give the coordinates away: they hold x and y, two angles, or every
/// name that the options ask for.
bool names_coordinates(const std::vector<std::string>& names, const ReadOptions& options);

/// Whether a name says that its column is a first coordinate: x, an angle, pos_0 and the like.
bool names_axis(std::string_view name);

bool names_row_index(std::string_view name);

/// Whether a field of several numbers is called pos, xyz or the like.
bool names_positions(std::string_view name);

/// Over how many rows a column must count up to pass for a row index. Whole numbers can do so by chance.
inline int least_index_rows(bool has_fractions) { return has_fractions ? 3 : 8; }

}  // namespace netprune::io
