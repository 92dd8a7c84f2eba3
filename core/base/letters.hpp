// The bytes of a text, without <cctype>, which follows the locale of the program that links us.
#pragma once

#include <string_view>

namespace netprune {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline char ascii_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Of UTF-8, like the next.
inline bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xc0) != 0x80; }

/// The longest start of `text` that has whole characters, and at most so many bytes.
inline std::string_view cut_to(std::string_view text, std::size_t bytes) {
  while (bytes > 0 && bytes < text.size() && !starts_character(text[bytes])) --bytes;
  return text.substr(0, bytes);
}

}  // namespace netprune
