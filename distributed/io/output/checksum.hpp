// Noticing that an input has changed.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "distributed/comm/communicator.hpp"

namespace netprune::io {

struct Fingerprint {
  std::int64_t bytes = 0;
  std::string checksum;  ///< 16 hexadecimal digits; proof against accidents, not against a forger

  bool operator==(const Fingerprint&) const = default;
};

/// One for each file. Collective: the ranks share the reading, and their number does not change the result.
[[nodiscard]] std::vector<Fingerprint> fingerprints(const Communicator& comm,
                                                    const std::vector<std::string>& files);

}  // namespace netprune::io
