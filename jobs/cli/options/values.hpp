// From an option's text to its value. Every function throws an Error that names the option and the text.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "netprune/types.hpp"

namespace netprune::cli {

inline constexpr Count greatest_count = (Count{1} << 126) - 1 + (Count{1} << 126);

/// Throws Error with Status::bad_input.
[[noreturn]] void refuse(const std::string& message);

/// Exact at any size, in digits or as 2.5e6.
[[nodiscard]] Count parse_whole(const std::string& option, const std::string& text, Count least, Count most);

template <class Integer>
[[nodiscard]] Integer parse_integer(const std::string& option, const std::string& text, Integer least) {
  return static_cast<Integer>(parse_whole(option, text, least, std::numeric_limits<Integer>::max()));
}

/// Finite and not negative.
[[nodiscard]] double parse_amount(const std::string& option, const std::string& text);

/// The same, perhaps with a unit that suits the geometry.
[[nodiscard]] double parse_length(const std::string& option, const std::string& text,
                                  const Geometry& geometry);

/// Bytes, from a size such as 256G. The units are powers of 1024, as in Slurm.
[[nodiscard]] double parse_size(const std::string& option, const std::string& text);

/// The items between commas, without the blanks around them. None may be empty.
[[nodiscard]] std::vector<std::string> parse_list(const std::string& option, const std::string& text);

}  // namespace netprune::cli
