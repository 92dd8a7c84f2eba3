// Seeing a dataset, or a group of datasets, as a table of columns.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/hdf5/plan.hpp"
#include "distributed/io/table/columns.hpp"

namespace netprune::io::hdf5 {

struct Layout {
  enum class Kind { matrix, records, group };

  Kind kind = Kind::matrix;
  Schema schema;
  std::vector<Field> fields{};  ///< one for each column of the schema
  std::size_t own_columns = 0;  ///< those that add_companions() did not add
  std::vector<std::string> warnings{};
};

/// `path` is a matrix, a stack of frames, a compound table, a data frame, or a group of 1-D datasets.
Layout layout_of(const File& file, const std::string& path, const ReadOptions& options);

/// Adds the datasets that the options name, under those names, unless the layout has such columns.
/// The mass in a snapshot's table becomes a field without a dataset.
void add_companions(const File& file, const std::string& path, const ReadOptions& options, Layout& layout);

enum class Axes { plane, globe, sky };

/// Whether some columns are called x and y, latitude and longitude, or right ascension and declination.
bool has_named_axes(const Schema& schema, Axes axes);

/// The axis of a 1-D dataset, or the long one of N x 1 or 1 x N.
std::optional<std::size_t> vector_axis(const Dataset& dataset);

/// False for MATLAB's strings and objects, and for netCDF's dimensions, which only look like numbers.
bool holds_data(const File& file, const std::string& path);

bool is_matlab(const File& file, const std::string& path);

}  // namespace netprune::io::hdf5
