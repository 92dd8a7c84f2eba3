// The header and the variable-length records of a LAS file (ASPRS, "LAS Specification 1.4").
#pragma once

#include <array>
#include <string>
#include <vector>

#include "distributed/io/base/byte_source.hpp"

namespace netprune::io::las {

/// Where the header's fields are.
namespace at {
inline constexpr std::size_t encoding = 6;
inline constexpr std::size_t version = 24;
inline constexpr std::size_t software = 58;
inline constexpr std::size_t header_bytes = 94;
inline constexpr std::size_t points_offset = 96;
inline constexpr std::size_t record_count = 100;
inline constexpr std::size_t format = 104;
inline constexpr std::size_t point_bytes = 105;
inline constexpr std::size_t short_counts = 107;  ///< of all points, then of the first 5 returns
inline constexpr std::size_t scales = 131;
inline constexpr std::size_t offsets = 155;
inline constexpr std::size_t bounds = 179;           ///< for each axis the greatest, then the least
inline constexpr std::size_t waveforms = 227;        ///< from LAS 1.3
inline constexpr std::size_t extended_offset = 235;  ///< from LAS 1.4, like the next two
inline constexpr std::size_t extended_count = 243;
inline constexpr std::size_t long_counts = 247;  ///< of all points, then of the 15 returns
inline constexpr std::size_t times = 375;        ///< from LAS 1.5: the greatest, then the least
}  // namespace at

/// By minor version.
inline constexpr std::array<std::size_t, 6> least_header_bytes{227, 227, 227, 235, 375, 393};
/// By point format, without extra bytes.
inline constexpr std::array<std::size_t, 11> standard_point_bytes{20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
/// LASzip sets one of these in the point format.
inline constexpr int compressed_bits = 0xC0;
inline constexpr std::size_t record_head_bytes = 54;
inline constexpr std::size_t extended_head_bytes = 60;
inline constexpr std::size_t wave_packet_bytes = 29;

struct RecordKind {
  std::string_view user;
  int number;
};
inline constexpr RecordKind extra_bytes_record{"LASF_Spec", 4};
inline constexpr RecordKind waveform_record{"LASF_Spec", 65535};
inline constexpr RecordKind laszip_record{"laszip encoded", 22204};

/// A variable-length record before the points, or an extended one after them.
struct Record {
  std::string user;
  int number = 0;
  bool is_extended = false;
  std::int64_t offset = 0;  ///< of its head
  std::int64_t bytes = 0;   ///< with its head

  [[nodiscard]] bool is(RecordKind kind) const { return user == kind.user && number == kind.number; }
};

struct Header {
  std::string bytes;  ///< as in the file, up to the first record
  int minor = 0;
  int format = 0;
  bool is_compressed = false;
  std::size_t point_bytes = 0;
  std::int64_t points = 0;
  std::int64_t points_offset = 0;
  std::int64_t points_end = 0;  ///< where the extended records start, or the file ends
  std::array<double, 3> scales{};
  std::array<double, 3> offsets{};
  std::vector<Record> records;

  [[nodiscard]] bool has_waves() const { return format == 4 || format == 5 || format >= 9; }
  [[nodiscard]] std::size_t extra_bytes() const { return point_bytes - standard_point_bytes[format]; }
};

/// Refuses a header that contradicts itself or the file's size. Local.
Header read_header(const ByteSource& source);

/// The contents of all records of that kind, joined.
std::string contents_of(const ByteSource& source, const Header& header, RecordKind kind);

}  // namespace netprune::io::las
