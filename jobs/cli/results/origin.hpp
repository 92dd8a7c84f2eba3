// How a result came about, and whether its inputs are still the same. The functions are collective.
#pragma once

#include <string>
#include <vector>

#include "distributed/io/output/checksum.hpp"
#include "jobs/cli/options/run_config.hpp"

namespace netprune::cli {

/// The files that the inputs were read from. Standard input is "-", of size 0.
struct InputRecord {
  std::vector<std::string> files;
  std::vector<io::Fingerprint> fingerprints;
  /// For each file, whether the checksum is of its "bytes" or of the "values" that its input gave.
  std::vector<std::string> checksums_of;
};

/// The arguments restate the whole question: job, values, reading and geometry.
struct Origin {
  Arguments arguments;
  std::string version;
  std::string directory;  ///< where relative paths start
  InputRecord inputs;
  bool portable_math = false;  ///< older versions used the sine of their machine
  bool heeds_files = false;    ///< and read them as ReadOptions::heedless does, and unwrapped no linked group
  bool sizes_groups = false;   ///< and gave no largest size, gyrations or extents
};

[[nodiscard]] InputRecord record_inputs(const Communicator& comm, const RunConfig& config,
                                        const Inputs& inputs);

/// Says how the inputs differ from the record; empty if they do not.
[[nodiscard]] std::string change_since(const Communicator& comm, const InputRecord& record,
                                       const RunConfig& config, const Inputs& inputs);

}  // namespace netprune::cli
