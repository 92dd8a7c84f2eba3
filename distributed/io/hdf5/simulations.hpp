// The conventions of simulation codes: snapshots of Gadget, AREPO and SWIFT, and trajectories such as H5MD's.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/hdf5/file.hpp"

namespace netprune::io::hdf5 {

bool is_snapshot(const File& file);

/// All files of the snapshot that `file` is a piece of, in order; else `file` alone. Throws if one is
/// missing.
std::vector<std::string> snapshot_files(const File& file);

/// Whether a snapshot's pieces each hold a part of `path`, and not a copy.
bool is_split_among_pieces(const std::string& path);

/// A warning if the header counts other than `rows` particles of the type that `path` belongs to; else empty.
std::string snapshot_count_warning(const File& file, const std::string& path, std::int64_t rows,
                                   std::size_t files);

/// The mass that the header gives all particles in `group`; 0 if it gives none.
double mass_in_table(const File& file, const std::string& group);

/// The name by which the masses of the particles in `group` can be asked for; empty if it has none.
std::string default_masses(const File& file, const std::string& group, bool of_snapshots_only);

/// Whether `path` is the `value` of one of H5MD's time-dependent elements.
bool is_time_series(const File& file, const std::string& path);

/// The group in which the companions of a dataset are looked for.
std::string home_of(const File& file, const std::string& dataset);

/// The frame of `other` that was taken at the same step as `frame` of `positions`. Throws if there is none.
std::int64_t matching_frame(const File& file, const std::string& positions, std::int64_t frame,
                            const std::string& other);

struct Box {
  std::vector<double> lengths{};  ///< one for all axes or one for each, with 0 for an open axis
  std::string problem{};          ///< why a box that is there has no lengths
  std::string doubt{};            ///< why the lengths may not be periods
  std::vector<double> origin{};   ///< as many as `lengths`, or none
};

Box box_of(const File& file, const std::string& positions, std::int64_t frame);

}  // namespace netprune::io::hdf5
