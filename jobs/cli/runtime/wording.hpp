// Numbers and lists as a person likes to read them.
#pragma once

#include <fmt/ranges.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "jobs/spec/words.hpp"

namespace netprune::cli {

enum class Rounding { nearest, down, up };
inline constexpr int few_digits = 6;
/// The nearest number of so many significant digits, or the nearest on one side.
[[nodiscard]] double rounded(double number, Rounding rounding, int digits = few_digits);

/// "1.5 GiB"
[[nodiscard]] std::string byte_size(double bytes);
/// Numbers get the shortest digits that read back the same.
template <class Item>
[[nodiscard]] std::string joined(const std::vector<Item>& items, std::string_view between = ", ") {
  return fmt::format("{}", fmt::join(items, between));
}

/// The choice that `word` most likely misspells or shortens, if any is close.
[[nodiscard]] std::optional<std::string> closest_word(const std::string& word,
                                                      const std::vector<std::string>& choices);

}  // namespace netprune::cli
