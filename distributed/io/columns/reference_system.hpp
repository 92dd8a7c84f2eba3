// What a file says its coordinates are measured from: a map's reference system, or a frame of the sky.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace netprune::io {

/// Whatever the file does not state is empty or 0.
struct ReferenceSystem {
  std::string name{};
  int code = 0;  ///< of the EPSG registry, like the next
  int vertical_code = 0;
  std::string definition{};    ///< equal for equal systems that the registry lacks
  bool is_geographic = false;  ///< its places are longitudes and latitudes
  std::string unit{};
  std::string vertical_unit{};
  std::string wkt{};  ///< as the file has it

  [[nodiscard]] bool is_stated() const { return !name.empty() || code != 0 || !definition.empty(); }
  /// For a message.
  [[nodiscard]] std::string label() const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& name& code& vertical_code& definition& is_geographic& unit& vertical_unit& wkt;
  }
};

/// What marks the sky in the well-known text of an export.
inline constexpr std::string_view sky_datum = R"(DATUM["sky",SPHEROID["unit sphere",1,0]])";

/// False unless both are stated.
bool systems_differ(const ReferenceSystem& one, const ReferenceSystem& other, bool with_heights);

/// Well-known text in either version (OGC 01-009 and 18-010). Nothing if it is damaged or is no system.
std::optional<ReferenceSystem> parse_wkt_system(std::string_view text);

/// From a frame such as "FK4" or "galactic", and an equinox such as "B1950" or "2000.0". Either may be empty.
ReferenceSystem sky_frame(std::string_view frame, std::string_view equinox);

/// The reverse: RADESYS, which may be empty, and EQUINOX.
std::pair<std::string, std::optional<double>> frame_keywords(const ReferenceSystem& system);

/// The frame that a column's name shows, as in RAJ2000, RA_B1950 or GLON.
ReferenceSystem sky_frame_of_column(std::string_view name);

}  // namespace netprune::io
