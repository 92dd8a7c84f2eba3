// The compressed points of LAZ and COPC (Isenburg, "LASzip: lossless compression of LiDAR data").
//
// Points come in chunks that are coded apart, and a table after them gives the chunks' sizes. The coder is
// laz-perf's, which a build may lack. All calls are local.
#pragma once

#include <functional>

#include "distributed/io/base/system.hpp"
#include "distributed/io/formats/las/header.hpp"

namespace netprune::io::las {

#ifdef NETPRUNE_WITH_LAZPERF
inline constexpr bool has_laz = true;
#else
inline constexpr bool has_laz = false;
#endif

/// Refuses `file` unless LAZ is built in.
void require_laz(const std::string& file);

/// Returns `count` points from row `first`, valid until the next call. Quickest when it moves forward.
using FetchPoints = std::function<const char*(Row first, std::size_t count)>;

/// `wanted` marks bytes of a point. Those and the coordinates are right, and the others arbitrary, except
/// that a wave packet cannot be had and is zero. `source` must outlive the result.
FetchPoints decompressed_points(const ByteSource& source, const Header& header,
                                const std::vector<bool>& wanted);

// The writer's parts exist only if `has_laz`, and are for points without waves.
std::string compressed_chunk(const Header& header, std::string_view points);
/// The contents of the record that tells how chunks of that many points were made.
std::string laszip_contents(const Header& header, std::uint32_t chunk_points);
std::string chunk_table(const std::vector<std::uint32_t>& chunk_bytes);

}  // namespace netprune::io::las
