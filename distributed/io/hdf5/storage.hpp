// Making sure that a dataset's values exist. HDF5 reads what is missing as fill values, without a word.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "distributed/io/hdf5/file.hpp"

namespace netprune::io::hdf5 {

/// A box of a dataset's elements.
struct Region {
  Extent start;
  Extent count;
};

struct Storage {
  std::set<std::string> files;  ///< all that hold values
  bool gaps = false;            ///< some values were never written, and read as the fill value
};

/// Throws if `region` needs a file, a chunk or a filter that is not there. Gaps are allowed if the dataset
/// may be `sparse`, or if its writer chose a fill value.
Storage check_storage(const Dataset& dataset, const Region& region, bool sparse);

bool is_virtual(const Dataset& dataset);

/// Where along `axis` the pieces of a virtual dataset begin, ascending. Pieces without an end are left out.
Extent piece_starts(const Dataset& dataset, std::size_t axis);

/// A chunk's sides; all 1 if the dataset is not chunked.
Extent chunk_shape(const Dataset& dataset);

/// The fill value of a dataset of numbers, if its writer chose one.
std::vector<long double> chosen_fill_value(const Dataset& dataset);

}  // namespace netprune::io::hdf5
