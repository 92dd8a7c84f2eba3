// The header of a PLY file (Turk, "The PLY Polygon File Format").
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "distributed/io/columns/reference_system.hpp"
#include "distributed/io/columns/values.hpp"
#include "distributed/io/text/encoding.hpp"

namespace netprune::io {

struct PlyProperty {
  std::string name;
  Scalar type;
  std::optional<Scalar> length{};  ///< of a list, whose items have `type`
};

struct PlyElement {
  std::string name;
  std::int64_t count = 0;
  std::vector<PlyProperty> properties{};

  [[nodiscard]] bool has_lists() const;
  /// Of one binary record, if its lists are empty.
  [[nodiscard]] std::int64_t least_bytes() const;
};

struct PlyHeader {
  bool is_ascii = true;
  std::vector<PlyElement> elements;
  std::size_t vertices = 0;       ///< the element that holds the points
  std::int64_t filled_lines = 0;  ///< of the header
  std::int64_t data_offset = 0;   ///< if the file is binary
  bool has_crlf = false;
  ReferenceSystem system{};  ///< from "comment crs" and well-known text
};

/// As a header spells it.
std::string_view ply_type_name(const Scalar& type);

/// Local.
PlyHeader read_ply_header(const Text& text);

}  // namespace netprune::io
