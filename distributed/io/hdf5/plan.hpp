// Rank 0 works out where an HDF5 input's values lie. Each rank then reads its own rows by that plan.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/hdf5/storage.hpp"
#include "distributed/io/table/color_names.hpp"
#include "distributed/io/table/system.hpp"
#include "distributed/io/table/table.hpp"

namespace netprune::io::hdf5 {

/// How stored numbers stand for real ones, in the conventions of netCDF.
struct Packing {
  std::vector<double> missing;
  double wrap = 0;  ///< added to negative numbers that are meant to be unsigned
  double scale = 1;
  double offset = 0;
  double least = -infinity;  ///< the valid range, of numbers that are wrapped but not yet scaled
  double most = infinity;

  [[nodiscard]] bool marks_any() const { return !missing.empty() || least > -infinity || most < infinity; }
  [[nodiscard]] double unwrapped(double stored) const { return stored < 0 ? stored + wrap : stored; }
  [[nodiscard]] bool rescales() const { return wrap != 0 || scale != 1 || offset != 0; }
};

/// One value for each row, somewhere in a dataset.
struct Field {
  std::string dataset;
  Extent at;                          ///< the place of row 0
  std::size_t row_axis = 0;           ///< the axis that the rows run along
  std::vector<std::string> member{};  ///< the way down through compound types
  std::size_t element = 0;            ///< within a member that is an array
  std::int64_t letters = 1;           ///< netCDF spells text along the last axis
  Packing packing{};
};

enum class Role { coordinate, weight, color, sum, mass, identifier, mask };

/// A field, and where it goes in a Table.
struct Use {
  Field field;
  Role role = Role::coordinate;
  int axis = 0;        ///< of a coordinate
  std::string name{};  ///< of a sum
};

struct Piece {
  std::string file;
  std::int64_t rows = 0;
};

struct Plan {
  std::vector<Piece> pieces;
  /// One list for each dataset. H5MD's identifiers come first, because they mark rows as absent.
  std::vector<std::vector<Use>> reads;
  /// Masses and sums that have the snapshot's one mass for its type in every row. They have no field.
  std::vector<Use> constants;
  double table_mass = 0;
  bool text_colors = false;
  Table about;  ///< without rows

  [[nodiscard]] std::int64_t rows() const;
};

/// Local. `path` may be empty.
Plan make_plan(const std::string& name, const std::string& path, const ReadOptions& options);

/// Collective. Gives every rank the plan of rank 0.
void share_plan(const Communicator& comm, Plan& plan);

/// The smallest box that holds `rows` of some fields of one dataset.
Region region_of(const std::vector<Use>& uses, Range rows);

/// Local. Text colours are numbered by `names`, and still have to be unified.
Table read_rows(const Plan& plan, Range rows, const ReadOptions& options, ColorNames& names,
                const Tuning& tuning = {});

}  // namespace netprune::io::hdf5
