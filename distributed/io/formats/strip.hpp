// A column of a binary file: where its values lie, and what they stand for.
#pragma once

#include <optional>
#include <string>

#include "distributed/io/table/scalar.hpp"
#include "netprune/types.hpp"

namespace netprune::io {

/// How a stored number becomes a value: stored * scale + zero.
struct Coding {
  double scale = 1;
  double zero = 0;
  std::string null{};  ///< the stored bytes that mean "no value"; empty if none do
  int first_bit = 0;   ///< with `bits`, the part of one byte that holds the number
  int bits = 0;
};

/// The values of one column: of one type, at even steps. The functions are for numbers.
struct Strip {
  Scalar type;
  std::int64_t offset = 0;  ///< of row 0's value
  std::int64_t stride = 0;
  Coding coding{};

  /// NaN for a null.
  [[nodiscard]] double real_at(const char* bytes) const;
  /// Converts `count` values, and stores them `step` places apart.
  void copy_reals(const char* bytes, std::size_t count, double* reals, std::size_t step) const;
  /// For a flag. Inline, since each point of LAS has one.
  [[nodiscard]] bool is_set(const char* bytes) const {
    return coding.bits > 0 ? ((*bytes >> coding.first_bit) & 1) != 0 : real_at(bytes) != 0;
  }
  /// Whether each value that is not null is an integer.
  [[nodiscard]] bool holds_integers() const;
  /// If holds_integers(): exactly, or nothing for a null.
  [[nodiscard]] std::optional<Count> integer_at(const char* bytes) const;
  /// Exactly, or nothing if it is no whole number of 64 bits.
  [[nodiscard]] std::optional<std::int64_t> whole_at(const char* bytes) const;

 private:
  [[nodiscard]] bool is_null(const char* bytes) const;
  [[nodiscard]] unsigned bit_field(const char* byte) const;
};

}  // namespace netprune::io
