// Compressed streams of bytes.
#pragma once

#include <string>
#include <string_view>

#include "distributed/io/base/byte_source.hpp"

namespace netprune::io {

#ifdef NETPRUNE_WITH_ZLIB
inline constexpr bool reads_gzip = true;
#else
inline constexpr bool reads_gzip = false;
#endif
#ifdef NETPRUNE_WITH_ZSTD
inline constexpr bool reads_zstd = true;
#else
inline constexpr bool reads_zstd = false;
#endif

bool is_gzip(std::string_view first_bytes);
bool is_zstd(std::string_view first_bytes);

/// The bytes of `raw`, unpacked if they start as gzip or zstd does. Several members in a row count as one.
/// The feed refuses a stream that is damaged or cut short; a checksum is tested only at the member's end.
Feed unpacked(const std::string& name, Feed raw);

/// The same for a file, which must outlive the result.
Feed unpacked(const ByteSource& file);

}  // namespace netprune::io
