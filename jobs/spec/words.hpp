// Counts as a person likes to read them.
#pragma once

#include <string>

#include "netprune/types.hpp"

namespace netprune {

/// "1,234,567"
[[nodiscard]] std::string grouped(Count number);
/// "1 rank", "1,024 ranks"
[[nodiscard]] std::string counted(Count number, const std::string& noun);
/// "2nd", "1,011th"
[[nodiscard]] std::string nth(Count number);

}  // namespace netprune
