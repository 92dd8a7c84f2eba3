// Numbers and names in the bytes of a binary file.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <string>
#include <string_view>

namespace netprune::io {

template <class T>
T load_little(const char* bytes) {
  std::array<char, sizeof(T)> ordered;
  std::memcpy(ordered.data(), bytes, sizeof(T));
  if constexpr (std::endian::native == std::endian::big) std::reverse(ordered.begin(), ordered.end());
  return std::bit_cast<T>(ordered);
}

template <class T>
void store_little(char* bytes, T value) {
  std::memcpy(bytes, &value, sizeof(T));
  if constexpr (std::endian::native == std::endian::big) std::reverse(bytes, bytes + sizeof(T));
}

template <class T>
void append_little(std::string& bytes, T value) {
  std::array<char, sizeof(T)> ordered;
  store_little(ordered.data(), value);
  bytes.append(ordered.data(), sizeof(T));
}

/// The text in a field of fixed width, up to its first null character.
inline std::string_view unpadded(std::string_view field) { return field.substr(0, field.find('\0')); }

}  // namespace netprune::io
