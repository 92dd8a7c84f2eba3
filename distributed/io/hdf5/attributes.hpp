// What a dataset's attributes say of its numbers: their packing, their valid range and their unit.
#pragma once

#include <string>

#include "distributed/io/hdf5/field.hpp"

namespace netprune::io::hdf5 {

bool is_netcdf(const File& file, const std::string& path);

/// How stored numbers stand for real ones, in the conventions of netCDF.
struct Packing {
  Coding coding;
  bool is_unsigned = false;  ///< negative integers are meant as the large ones of the same bits
};

Packing packing_of(const File& file, const std::string& path);

/// Empty if the file states none.
std::string stated_unit(const File& file, const Field& field);

/// Of the coordinates in `dataset`.
ReferenceSystem stated_system(const File& file, const std::string& dataset);

/// Whether the unit is one of CF's for a longitude.
bool is_eastward(const std::string& unit);

}  // namespace netprune::io::hdf5
