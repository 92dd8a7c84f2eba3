// Numbers and lists as a person likes to read them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "netprune/types.hpp"

namespace netprune::cli {

/// "1,234,567"
[[nodiscard]] std::string grouped(Count number);
/// "1 rank", "1,024 ranks"
[[nodiscard]] std::string counted(Count number, const std::string& noun);
/// "2nd", "1,011th"
[[nodiscard]] std::string ordinal(Count number);
/// "1.5 GiB"
[[nodiscard]] std::string byte_size(double bytes);
[[nodiscard]] std::string joined(const std::vector<std::string>& items, const std::string& between = ", ");
/// The shortest digits that read back as the same numbers, with commas between.
[[nodiscard]] std::string joined(const std::vector<double>& numbers);

/// The choice that `word` most likely misspells or shortens, if any is close.
[[nodiscard]] std::optional<std::string> closest_word(const std::string& word,
                                                      const std::vector<std::string>& choices);

}  // namespace netprune::cli
