// The coordinates that were chosen, in one unit and in their box. All calls are local.
#pragma once

#include "distributed/io/columns/chooser.hpp"

namespace netprune::io {

/// A file's periodic box, along the coordinates.
struct FileBox {
  std::vector<double> lengths{};  ///< 0 for an open axis; empty if there is no usable box
  std::vector<double> origin{};   ///< its lowest corner; empty if the format has none
  std::string problem{};          ///< why the box that it has is of no use
  bool is_flat = false;           ///< the third axis is the dummy of a simulation in two dimensions
};

/// The same on all ranks.
struct Axes {
  std::string name;                       ///< the input as the user typed it
  Columns places;                         ///< in the schema
  std::vector<std::string> columns;       ///< their labels
  std::vector<std::string> units;         ///< once they are scaled; empty where the file states none
  std::vector<std::string> stored_units;  ///< and before
  std::vector<double> scales;             ///< what the file's numbers are multiplied by
  bool counts_hours = false;              ///< the first is in hours where it is written like 01:30:00
  ReferenceSystem system;
  FileBox box;
  std::vector<std::string> notes;  ///< sentences for the user: columns taken, rows dropped, warnings

  void serialize(auto& archive, unsigned /*version*/) {
    archive& name& places& columns& units& stored_units& scales& counts_hours& system& notes;
    archive& box.lengths& box.origin& box.problem& box.is_flat;
  }
};

/// All but the box. On the sphere the unit is the degree, and elsewhere that of the first coordinate which
/// states one. What cannot be converted is refused or warned of.
Axes axes_of(const Schema& schema, const Selection& selection, const ReadOptions& options);

/// Refuses a box that is wanted and will not do.
void take_box(const Schema& schema, const ReadOptions& options, Axes& axes);

/// Multiplies rows of coordinates by `scales`, which has a factor for each axis.
void scale_rows(const std::vector<double>& scales, std::span<double> values);

/// A sexagesimal coordinate of a point on the sphere, in the unit of its column. Nothing if the text is none,
/// or does not suit that axis.
std::optional<double> read_sexagesimal(std::string_view text, std::size_t axis, const Axes& axes,
                                       const ReadOptions& options);

/// Makes sure that coordinates which are compared mean the same. If two tables have the same names for them,
/// puts those of `second`, whose rows are `coordinates`, in the order of `first`. With `converts` they also
/// get its units. Returns notes for the user, which warn of units, systems or names that disagree.
[[nodiscard]] std::vector<std::string> align_axes(const Axes& first, Axes& second,
                                                  std::span<double> coordinates, bool converts = true);

}  // namespace netprune::io
