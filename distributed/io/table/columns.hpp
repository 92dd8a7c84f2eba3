// Which columns of a table are its coordinates, weights, colours and sums.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "distributed/io/table/color_names.hpp"
#include "distributed/io/table/table.hpp"

namespace netprune::io {

struct Column {
  std::string name;        ///< empty if the file gives none
  bool numeric = true;     ///< false for text, and for whatever else is no single number
  bool row_index = false;  ///< its values number the rows; names such as "id" are recognised without this
  bool vacant = false;     ///< it has neither a name nor values
  bool mixed = false;    ///< it has some numbers, so it may be chosen, and its other rows dropped or refused
  std::string unit{};    ///< if the format states one; else a name such as "x [m]" gives it
  bool derived = false;  ///< a part of another column, which Table::available and Table::fields leave out
  bool may_spell = false;  ///< a binary file's text, which on the sphere may be sexagesimal
};

struct Schema {
  std::string source;  ///< what messages call the table
  std::vector<Column> columns;
  /// The coordinates that the format itself implies. Names such as x and y come first.
  std::vector<std::size_t> implied{};
  ReferenceSystem system{};
  std::optional<std::size_t> withheld{};  ///< a flag by which the file deletes rows
  std::optional<std::size_t> masses{};    ///< those of its particles
};

/// Positions in Schema::columns.
struct Selection {
  std::vector<std::size_t> coordinates;
  std::optional<std::size_t> weights;
  std::optional<std::size_t> colors;
  std::map<std::string, std::size_t> sums;
  std::optional<std::size_t> masses{};
  std::string doubt{};  ///< why the default coordinates may not be the ones meant
  std::optional<std::size_t> withheld{};
  std::vector<std::size_t> masks{};  ///< astropy's NAME.mask, true where a chosen column has no value

  /// As a coordinate, weight, colour, sum or mass.
  [[nodiscard]] bool uses(std::size_t column) const;
};

/// Follows the options, where a column goes by its name, else by its name in any letter case, else by its
/// 0-based index. Without `options.columns` the coordinates are x, y[, z] (on the sphere: its two angles),
/// else the implied ones, else all that have no other role, if they are numbers and none is a row index.
/// Named angles come in their usual order, however they were given. Local; throws a ChoiceError.
Selection choose_columns(const Schema& schema, const ReadOptions& options);

/// Whether these names, as a header, would give the coordinates away: they hold x and y, or latitude and
/// longitude, or every name that the options ask for.
bool names_coordinates(const std::vector<std::string>& names, const ReadOptions& options);

/// A name in lower case and without its unit. The spellings of an angle, such as lat and Latitude, give one.
std::string meaning_of(const std::string& name);

/// Whether a name says that its column is a first coordinate: x, an angle, pos_0 and the like.
bool names_axis(const std::string& name);

bool names_row_index(const std::string& name);

/// Over how many rows a column must count up to pass for a row index. Whole numbers can do so by chance.
inline int least_index_rows(bool has_fractions) { return has_fractions ? 3 : 8; }

/// Whether a field of several numbers is called pos, xyz or the like.
bool names_positions(const std::string& name);

/// A column's name, or its index if it has none.
std::string column_label(const Schema& schema, std::size_t column);

}  // namespace netprune::io
