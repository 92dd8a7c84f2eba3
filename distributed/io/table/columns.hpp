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
};

struct Schema {
  std::string source;  ///< what messages call the table
  std::vector<Column> columns;
  /// The coordinates that the format itself implies. Names such as x and y come first.
  std::vector<std::size_t> implied{};
};

/// Positions in Schema::columns.
struct Selection {
  std::vector<std::size_t> coordinates;
  std::optional<std::size_t> weights;
  std::optional<std::size_t> colors;
  std::map<std::string, std::size_t> sums;
  std::optional<std::size_t> masses{};
  std::string doubt{};  ///< why the default coordinates may not be the ones meant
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

/// Over how many rows a column must count up to pass for a row index. Whole numbers can do so by chance.
inline int least_index_rows(bool has_fractions) { return has_fractions ? 3 : 8; }

/// Whether a field of several numbers is called pos, xyz or the like.
bool names_positions(const std::string& name);

/// A column's name, or its index if it has none.
std::string column_label(const Schema& schema, std::size_t column);

/// Sets `dim`, `columns`, `units`, `mass_column` and `available`, makes an empty column for each sum, and
/// notes what was taken.
void describe_columns(const Schema& schema, const Selection& selection, Table& table);

/// Gives each selected column of a described table that many rows. New values are uninitialised.
void resize_rows(const Selection& selection, std::size_t rows, Table& table);

/// Marks a row as dropped, and gives it harmless values.
void drop_row(std::size_t row, Table& table);

}  // namespace netprune::io
