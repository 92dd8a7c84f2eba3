// What a table says of itself: its named, typed columns, and the space that they are in.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "distributed/io/columns/reference_system.hpp"
#include "distributed/io/columns/values.hpp"

namespace netprune::io {

/// Places in Schema::columns.
using Columns = std::vector<std::size_t>;

struct Column {
  std::string name;     ///< empty if the file gives none
  bool numeric = true;  ///< false for text, and for whatever else is no single number
  std::string unit{};   ///< if the format states one; else a name such as "x [m]" gives it
  /// As stored. In a text, the type that a header declares.
  Scalar type{Scalar::Kind::cell};
  Coding coding{};
  std::string vector{};  ///< the name of the matrix or vector that it is an element of
  std::string alias{};   ///< a further name by which it may be chosen
  std::string remark{};  ///< a note for whoever uses it
  std::string fault{};   ///< why its values cannot be had

  bool row_index = false;  ///< its values number the rows; names such as "id" are recognised without this
  bool vacant = false;     ///< it has neither a name nor values
  bool mixed = false;      ///< it has some numbers, so it may be chosen, and its other rows are missing
  bool may_spell = false;  ///< it is stated to be text, which on the sphere may be sexagesimal
  bool boolean = false;    ///< its numbers stand for true and false
  bool eastward = false;   ///< on the sphere it is the longitude
  bool companion = false;  ///< it lies beside the table proper, and is taken only by its name
  bool derived = false;    ///< it restates other columns, and is not exported
  // Of a table in several files.
  std::string conflict{};      ///< why they do not have it in common
  bool varies = false;         ///< they store it in different ways, and its type holds them all
  std::vector<Coding> grid{};  ///< one, the finest, if they differ only in scale and zero

  /// Of a binary file.
  static Column stored(std::string name, const Scalar& type, Coding coding = {}) {
    return {.name = std::move(name),
            .numeric = type.is_number(),
            .type = type,
            .coding = std::move(coding),
            .may_spell = type.is_text()};
  }

  void serialize(auto& archive, unsigned /*version*/) {
    archive& name& numeric& unit& type& coding& vector& alias& remark& fault;
    archive& row_index& vacant& mixed& may_spell& boolean& eastward& companion& derived;
    archive& conflict& varies& grid;
  }
};

/// A periodic box, as a file states it.
struct StatedBox {
  struct Side {
    double length = 0;  ///< 0 if it is open
    std::optional<double> start{};
    std::string fault{};  ///< as in "has bounds that are equal for", before the column's name
  };

  /// Along `columns`. Without those, one for each coordinate, or one for all.
  std::vector<Side> sides{};
  Columns columns{};
  std::string problem{};      ///< why it is of no use, such as "its box is triclinic"
  std::string doubt{};        ///< why the lengths may not be periods
  bool shares_units = false;  ///< the format says so, and points far outside the box are no cause for doubt
};

/// How a text spells its numbers.
struct NumberStyle {
  char decimal = '.';
  bool grouped = false;   ///< thousands may be set apart even in a whole number, as in 1,234
  bool settable = false;  ///< --decimal applies to this format, so that a message may name it
};

/// The same on all ranks.
struct Schema {
  std::string source;  ///< what messages call the table
  std::vector<Column> columns{};
  Columns implied{};             ///< the coordinates that the format itself implies
  bool implied_outrank = false;  ///< they come before names such as x and y
  bool is_unordered = false;     ///< the columns need not belong together, so only names choose among them
  ReferenceSystem system{};
  StatedBox box{};
  std::optional<std::size_t> withheld{};   ///< a flag by which the file leaves rows out
  std::string why_void = "hold no point";  ///< said of the rows that it leaves out
  std::optional<std::size_t> masses{};     ///< those of its particles

  std::string format{};
  std::vector<std::string> files{};
  std::vector<std::string> notes{};  ///< sentences for the user
  std::string encoding{};            ///< of its text; empty for UTF-8
  NumberStyle style{};
  bool is_spelled = false;  ///< it is a text, whose values all come as cells
  double cell_bytes = 0;    ///< about what a row's cells take, on this rank

  /// A column's name, or its index if it has none.
  [[nodiscard]] std::string label(std::size_t column) const {
    return columns[column].name.empty() ? std::to_string(column) : columns[column].name;
  }
  [[nodiscard]] std::vector<std::string> labels(const Columns& chosen) const;
  [[nodiscard]] Columns where(const auto& test) const {
    Columns found;
    for (std::size_t column = 0; column < columns.size(); ++column)
      if (test(columns[column])) found.push_back(column);
    return found;
  }
  [[nodiscard]] Columns all() const {
    return where([](const Column&) { return true; });
  }
  /// Adds `count` columns like this one: itself, or NAME_0, NAME_1 and so on. The first vector with a name
  /// such as pos is implied, if it `may_be_position`.
  void add_vector(const Column& column, std::size_t count, bool may_be_position = true);
  void warn(std::string_view doubt);
};

/// Boost.Serialization knows std::optional only from version 1.84.
template <class T>
void serialize_optional(auto& archive, std::optional<T>& value) {
  std::vector<T> some;
  if (value) some = {*value};
  archive& some;
  value = some.empty() ? std::nullopt : std::optional(some[0]);
}

void serialize(auto& archive, StatedBox::Side& side, unsigned /*version*/) {
  archive& side.length& side.fault;
  serialize_optional(archive, side.start);
}

void serialize(auto& archive, Schema& schema, unsigned /*version*/) {
  auto& [sides, columns, problem, doubt, shares_units] = schema.box;
  archive& schema.source& schema.columns& schema.implied& schema.implied_outrank& schema.is_unordered;
  archive& schema.why_void& schema.system& sides& columns& problem& doubt& shares_units;
  archive& schema.format& schema.files& schema.notes& schema.encoding& schema.style.decimal;
  archive& schema.style.grouped& schema.style.settable& schema.is_spelled& schema.cell_bytes;
  serialize_optional(archive, schema.withheld);
  serialize_optional(archive, schema.masses);
}

}  // namespace netprune::io
