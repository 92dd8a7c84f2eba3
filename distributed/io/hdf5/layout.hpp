// Seeing a dataset, or a group of datasets, as a table of columns.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/columns/read_options.hpp"
#include "distributed/io/hdf5/field.hpp"

namespace netprune::io::hdf5 {

struct Layout {
  enum class Kind { matrix, records, group };

  Kind kind = Kind::matrix;
  Schema schema;
  std::vector<Field> fields{};  ///< one for each column of the schema
};

/// `path` is a matrix, a stack of frames, a compound table, a data frame, or a group of 1-D datasets.
Layout layout_of(const File& file, const std::string& path, const ReadOptions& options);

/// The attribute of an export's root that names the datasets of its coordinates.
inline constexpr const char* exported_coordinates = "netprune_coordinates";

/// Describes a field of `dataset`, and gives it its rows.
Column column_of(const Dataset& dataset, std::string name, Field& field);

/// Adds a column for a dataset's number or text, or one for each member of its records. Nested members are
/// called outer.inner, and an array's elements name[0], name[1] and so on.
void add_members(const File& file, const Dataset& dataset, const std::string& name, const Field& field,
                 Layout& layout);

/// Whether some columns are called x and y, latitude and longitude, or right ascension and declination.
bool has_named_axes(const Schema& schema);

/// If the dataset holds one value for each row.
std::optional<Field> vector_field(const std::string& path, const Dataset& dataset);

/// The axis of a 1-D dataset, or the long one of N x 1 or 1 x N.
std::optional<std::size_t> vector_axis(const Dataset& dataset);

/// False for MATLAB's strings and objects, and for netCDF's dimensions, which only look like numbers.
bool holds_data(const File& file, const std::string& path);

bool is_matlab(const File& file, const std::string& path);

}  // namespace netprune::io::hdf5
