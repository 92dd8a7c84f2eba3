// What every reader is asked, and what it returns.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/base/buffer.hpp"
#include "distributed/comm/communicator.hpp"
#include "distributed/io/table/reference_system.hpp"

namespace netprune::io {

/// An input, `file` or `file:part`, taken apart.
struct Address {
  std::string name;  ///< as the user typed it
  std::string file;
  std::string part;  ///< a path in an HDF5 file, or the name of a table; may be empty
};

struct ReadOptions {
  std::vector<std::string> columns{};  ///< names or 0-based indices; empty for the format's default
  std::string weights{};
  std::string colors{};
  std::vector<std::string> sums{};  ///< the columns that a requirement adds up
  std::int64_t frame = 0;
  bool transpose = false;
  bool latlon = false;
  bool drop_invalid = false;
  bool want_box = false;  ///< --periodic auto: it is an error if the file has no usable box

  // What settles an ambiguous text file. Empty or unset means: find out.
  std::string encoding{};
  std::string separator{};
  std::string decimal{};
  std::optional<bool> header{};
  std::optional<std::int64_t> skip_lines{};

  bool sky = false;                  ///< right ascension, then declination
  std::string masses{};              ///< a column of non-negative reals
  bool want_masses = false;          ///< without `masses`, a snapshot's own are taken, if it has any
  bool keep_fields = false;          ///< a text input fills Table::fields
  std::vector<std::string> units{};  ///< in place of the file's: one for all coordinates, or one for each
  bool describing = false;           ///< nothing will be measured, so a unit that will not do is no error
  /// To recheck a result from before files were heeded, they are read as then: without their flags, a dump's
  /// masses, and any unit but an angle of FITS.
  bool heedless = false;

  [[nodiscard]] bool on_sphere() const { return latlon || sky; }
};

/// What a file says of its periodic box.
struct FileBox {
  std::vector<double>
      lengths{};                 ///< for each coordinate, 0 for an open axis; empty if there is no usable box
  std::vector<double> origin{};  ///< its lowest corner; empty if the format has none
  std::string problem{};         ///< why the box that it has is of no use, such as "its box is triclinic"
  bool shares_units = false;  ///< the format says so, and points far outside the box are no cause for doubt
  bool is_flat = false;       ///< the third axis is the dummy of a simulation in two dimensions

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& lengths& origin& problem& shares_units& is_flat;
  }
};

/// A value of Table::why_dropped.
inline constexpr std::string_view withheld_rows = "are marked as withheld";

/// One rank's rows. They follow those of the rank before, in file order.
struct Table {
  std::string name;  ///< the input as the user typed it
  int dim = 0;
  Buffer<double> coordinates;
  Buffer<Weight> weights;
  Buffer<std::int64_t> colors;
  std::map<std::string, Buffer<double>> sums;
  Buffer<double> masses;
  Buffer<std::uint8_t> dropped;  ///< empty if this rank drops none
  /// For each row, dropped ones too, a field for each of `available`: in UTF-8, unquoted, and ended by '\0'.
  Buffer<char> fields;

  // The same on all ranks.
  std::vector<std::string> color_names;  ///< sorted; empty for integer colours
  std::string format;
  std::vector<std::string> columns;  ///< the names of the coordinates taken
  std::vector<std::string> units;  ///< for each of those, once it is scaled; empty where the file states none
  /// What the file's numbers are multiplied by for that. Readers leave this to the screening.
  std::vector<double> scales;
  bool counts_hours = false;  ///< the first coordinate is in hours where it is written like 01:30:00
  ReferenceSystem system;
  std::string why_dropped = "hold no point";  ///< of the rows that the file itself leaves out
  std::string mass_column;                    ///< empty if there are no masses
  char decimal = '.';                         ///< the mark of the numbers among `fields`
  double field_bytes = 0;  ///< about what a row takes in `fields`; only with ReadOptions::describing
  char separator = ' ';    ///< what stood between them; a space for runs of blanks
  std::vector<std::string> available;  ///< all columns; in a Survey, an HDF5 file's candidate datasets
  FileBox box;
  std::vector<std::string> files;  ///< every file that was read
  bool is_streamed = false;        ///< from a compressed file or standard input, so its bytes are not at hand
  std::vector<std::string> notes;  ///< sentences for the user: columns taken, rows dropped, warnings

  [[nodiscard]] Points points() const;
  /// Frees the rows, and keeps what is the same on all ranks.
  void clear_rows();

  /// For broadcast(): what is the same on all ranks, and the names of the sums.
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    std::vector<std::string> summed;
    for (const auto& sum : sums) summed.push_back(sum.first);
    archive& name& dim& color_names& format& columns& units& mass_column& decimal& separator;
    archive& scales& counts_hours& system& why_dropped& field_bytes;
    archive& available& box& files& is_streamed& notes& summed;
    for (const std::string& column : summed) sums.try_emplace(column);
  }
};

/// Calls `visit` with each array that holds a table's rows.
void for_each_column(auto& table, const auto& visit) {
  visit(table.coordinates);
  visit(table.weights);
  visit(table.colors);
  for (auto& sum : table.sums) visit(sum.second);
  visit(table.masses);
  visit(table.dropped);
  visit(table.fields);
}

}  // namespace netprune::io
