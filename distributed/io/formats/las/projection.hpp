// The reference system of a LAS file: well-known text, or the keys of GeoTIFF (OGC 19-008).
#pragma once

#include "distributed/io/columns/reference_system.hpp"
#include "distributed/io/formats/las/header.hpp"

namespace netprune::io::las {

inline constexpr RecordKind wkt_record{"LASF_Projection", 2112};
/// The bit of the header's encoding which says that the well-known text outranks any keys.
inline constexpr std::uint16_t reference_is_wkt = 16;

struct Projection {
  ReferenceSystem system;
  bool is_damaged = false;  ///< the file has well-known text that cannot be understood, and no keys
};

/// Local.
Projection read_projection(const ByteSource& source, const Header& header);

}  // namespace netprune::io::las
