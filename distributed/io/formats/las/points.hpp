// The points of a LAS or LAZ file as a table.
#pragma once

#include "distributed/io/formats/las/header.hpp"
#include "distributed/io/formats/stored_columns.hpp"

namespace netprune::io::las {

/// What the record of extra bytes says of one attribute.
struct Descriptor {
  static constexpr std::size_t size = 192;
  // Where its fields are.
  static constexpr std::size_t type_at = 2;
  static constexpr std::size_t options_at = 3;  ///< for type 0, which has no numbers, the count of bytes
  static constexpr std::size_t name_at = 4;
  static constexpr std::size_t name_bytes = 32;
  static constexpr std::size_t null_at = 40;
  static constexpr std::size_t scale_at = 112;
  static constexpr std::size_t offset_at = 136;
  // The options.
  static constexpr unsigned has_null = 1;
  static constexpr unsigned has_bounds = 2 | 4;
  static constexpr unsigned has_scale = 8;
  static constexpr unsigned has_offset = 16;

  std::string bytes = std::string(size, '\0');

  [[nodiscard]] unsigned type() const { return static_cast<std::uint8_t>(bytes[type_at]); }
  [[nodiscard]] unsigned options() const { return static_cast<std::uint8_t>(bytes[options_at]); }
  [[nodiscard]] std::string name() const;
  /// Types 11 to 30 are pairs and triples of the first ten.
  [[nodiscard]] std::size_t parts() const { return type() == 0 ? 0 : (type() - 1) / 10 + 1; }
  [[nodiscard]] Scalar part_type() const;
  /// In each point.
  [[nodiscard]] std::size_t width() const { return type() == 0 ? options() : parts() * part_type().size; }
};

/// They fit in the points' extra bytes, but need not fill them. Local.
std::vector<Descriptor> read_descriptors(const ByteSource& source, const Header& header);

/// Adds the attributes of the header's point format, with x, y and z first, and with offsets within a point.
void add_standard_attributes(const Header& header, StoredColumns& table);

}  // namespace netprune::io::las
