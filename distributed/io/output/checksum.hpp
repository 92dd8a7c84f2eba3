// Noticing that an input has changed.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "distributed/io/table/table.hpp"

namespace netprune::io {

struct Fingerprint {
  std::int64_t bytes = 0;
  std::string checksum;  ///< 16 hexadecimal digits; proof against accidents, not against a forger

  bool operator==(const Fingerprint&) const = default;
};

// All of these are collective, and the number of ranks does not change their results.

[[nodiscard]] std::vector<std::int64_t> file_sizes(const Communicator& comm,
                                                   const std::vector<std::string>& files);

/// Of all the bytes of each file.
[[nodiscard]] std::vector<Fingerprint> fingerprints(const Communicator& comm,
                                                    const std::vector<std::string>& files);

/// For each of an input's members: of the values that were taken from it, with the box if that is used. It
/// reads nothing.
[[nodiscard]] std::vector<std::string> checksums_of(const Communicator& comm, const Table& table,
                                                    bool with_box);

}  // namespace netprune::io
