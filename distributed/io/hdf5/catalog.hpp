// Finding the points in an HDF5 file.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/columns/read_options.hpp"
#include "distributed/io/hdf5/file.hpp"

namespace netprune::io::hdf5 {

struct Candidate {
  std::string path;
  std::string description;

  [[nodiscard]] std::string text() const { return path + " (" + description + ")"; }
};

/// What could be points in `group` or below it.
std::vector<Candidate> candidates_in(const File& file, const std::string& group, const ReadOptions& options);

/// The dataset, or the group of 1-D datasets, that `path` stands for, which may be empty. It may lie in
/// another piece of a snapshot. Throws an Error that lists the candidates unless there is just one.
std::string locate_points(const File& file, const std::string& path, const ReadOptions& options);

}  // namespace netprune::io::hdf5
