// Past these a file is refused, so that a damaged one costs little time and memory.
#pragma once

#include <cstddef>

namespace netprune::io::limits {

inline constexpr std::size_t line_bytes = std::size_t{16} << 20;   ///< also for a binary record
inline constexpr std::size_t header_bytes = std::size_t{4} << 20;  ///< of all that precedes the first row
inline constexpr std::size_t stream_start_bytes = std::size_t{128} << 20;  ///< kept while a layout is found
inline constexpr std::size_t columns = 65536;
inline constexpr std::size_t name_bytes = 256;  ///< of a field that can stand for many columns
inline constexpr std::size_t nesting = 32;      ///< of brackets in a .npy header

}  // namespace netprune::io::limits
