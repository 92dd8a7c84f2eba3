// Units of length and of angle, as the files of all formats spell them.
#pragma once

#include <netprune/types.hpp>
#include <optional>
#include <string_view>

namespace netprune::io {

struct Unit {
  enum class Kind { length, angle };

  Kind kind;
  long double size;  ///< in metres or degrees; so wide that the ratio of two rounds as its exact value does
};

/// A symbol or a name, perhaps after a factor: "km", "US survey feet", "degrees_north", "10**-3 deg".
/// Nothing for any other text.
std::optional<Unit> parse_unit(std::string_view text);

/// What turns numbers in the unit `from` into numbers in the unit `to`; nothing if that is not known. A text
/// that is no known unit still equals itself.
std::optional<double> unit_ratio(std::string_view from, std::string_view to);

/// A length such as 2arcsec or 500 m, in the unit of that geometry's distances: degrees on the sky, and km on
/// the globe. Nothing unless the text is a number and then a known unit. Refuses a unit that does not suit.
std::optional<double> parse_length(std::string_view text, const Geometry& geometry, std::string_view option);

/// The part of a column's name that gives its unit, as in "z [ft]", "RA (hours J2000)" or "lat_rad". Text in
/// brackets that is no known unit is returned whole, unless it is a frame or a direction.
std::string_view unit_in_name(std::string_view name);

struct Sexagesimal {
  enum class Lead { unmarked, hours, degrees };

  double seconds = 0;  ///< 3600ths of the leading number's unit, with the sign
  Lead lead = Lead::unmarked;
  char hemisphere = 0;  ///< N, E, S or W, if the text has one
};

/// "-00:30:00", "01 00 00.5", "1h00m00s", "41°16'09\"", "60.5 N" and the like, but no plain number.
std::optional<Sexagesimal> parse_sexagesimal(std::string_view text);

}  // namespace netprune::io
