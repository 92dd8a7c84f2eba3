// The values that binary files hold.
#pragma once

#include <cstdint>
#include <optional>

namespace netprune::io {

struct Scalar {
  enum class Kind { signed_integer, unsigned_integer, real, bytes, code_points, other };

  Kind kind = Kind::other;
  std::size_t size = 0;  ///< in bytes
  bool big_endian = false;

  [[nodiscard]] bool is_number() const { return kind <= Kind::real; }
  [[nodiscard]] bool is_text() const { return kind == Kind::bytes || kind == Kind::code_points; }

  /// For a number.
  [[nodiscard]] double real_at(const char* bytes) const;
  /// Converts `count` numbers that lie `stride` bytes apart, and stores them `step` places apart.
  void copy_reals(const char* bytes, std::size_t stride, std::size_t count, double* reals,
                  std::size_t step) const;
  /// For a number: exactly, or nothing if it is no whole number of 64 bits.
  [[nodiscard]] std::optional<std::int64_t> whole_at(const char* bytes) const;
};

}  // namespace netprune::io
