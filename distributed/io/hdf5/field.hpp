// Where in a dataset a column lies, and its type in the terms of all formats.
#pragma once

#include "distributed/io/columns/schema.hpp"
#include "distributed/io/hdf5/file.hpp"

namespace netprune::io::hdf5 {

/// One value for each row, somewhere in a dataset.
struct Field {
  std::string dataset;
  Extent at;                          ///< the place of row 0
  std::size_t row_axis = 0;           ///< the axis that the rows run along
  std::vector<std::string> member{};  ///< the way down through compound types
  std::size_t element = 0;            ///< within a member that is an array
  std::int64_t letters = 1;           ///< netCDF spells text along the last axis
  bool is_unsigned = false;           ///< its integers are meant to be, whatever their type
  std::int64_t rows = 0;              ///< in the file in which it was found; only rank 0 knows

  void serialize(auto& archive, unsigned /*version*/) {
    archive& dataset& at& row_axis& member& element& letters& is_unsigned;
  }
};

/// A field's value within one element of its dataset.
struct Strand {
  Handle type;
  std::size_t offset = 0;
  Scalar scalar{};
  bool is_unusual = false;  ///< its numbers, such as those of 3 bytes, have to be converted into `scalar`
  bool is_boolean = false;
};

Strand strand_of(const Dataset& dataset, const Field& field);

/// For a number of the usual sizes.
Handle type_of(const Scalar& number);

}  // namespace netprune::io::hdf5
