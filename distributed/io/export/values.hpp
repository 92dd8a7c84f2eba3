// The numbers that an export adds to the rows, and the names of its columns.
#pragma once

#include <span>
#include <string>
#include <variant>
#include <vector>

#include "distributed/io/table/scalar.hpp"
#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// A view of one number for each of this rank's rows.
struct ValueColumn {
  std::string name;
  std::variant<std::span<const std::uint8_t>, std::span<const std::int64_t>, std::span<const double>> values;
  std::size_t first = 0;  ///< row r has the value at first + r * step
  std::size_t step = 1;
  std::span<const std::uint8_t> absent{};  ///< if not empty, marks the rows whose real counts as NaN

  [[nodiscard]] double real_at(std::size_t row) const;
  /// As the shortest text that reads back the same, or as `missing` for NaN.
  void append_text(std::string& text, std::size_t row, std::string_view missing) const;
  /// `type` is one that binary_types() gave, or a double.
  void append_binary(std::string& bytes, std::size_t row, const Scalar& type) const;
};

void append_number(std::string& text, double value, std::string_view missing);
void append_number(std::string& text, Count value);

/// Little-endian types that hold the columns on all ranks. Integers get 32 bits if they can. Collective.
std::vector<Scalar> binary_types(const Communicator& comm, const std::vector<ValueColumn>& columns);

/// The input's own, or x, y, z and the like where it has only numbers for them. A unit in a name is
/// the one that the column was turned into.
std::vector<std::string> coordinate_names(const Table& table, const ReadOptions& reading);
/// Under those names.
std::vector<ValueColumn> coordinate_columns(const Table& table, const ReadOptions& reading);
/// As x, y and z, with the longitude in x, and then any further ones. Fewer than three if the table has
/// fewer.
std::vector<ValueColumn> spatial_columns(const Table& table, const ReadOptions& reading);

std::vector<std::string> names_of(const std::vector<ValueColumn>& columns);
/// Those of an input's `names` that are among the `added` ones get the suffix _input.
std::vector<std::string> yielding_to(const std::vector<std::string>& added, std::vector<std::string> names);

}  // namespace netprune::io
