// The values of a column: their types, and what stored ones stand for.
#pragma once

#include <bit>
#include <cstring>
#include <optional>
#include <string_view>
#include <vector>

#include "core/base/buffer.hpp"
#include "netprune/types.hpp"

namespace netprune::io {

struct Scalar {
  enum class Kind {
    signed_integer,
    unsigned_integer,
    real,
    bytes,        ///< text of a fixed width, in the file's encoding
    code_points,  ///< the same in UTF-32
    logical,      ///< the letter T or F
    cell,         ///< a string_view of a field of a text, as it was typed
    text,         ///< a string_view of UTF-8
    list,         ///< a string_view of several numbers, as their format stores them
    other,
  };

  Kind kind = Kind::other;
  std::size_t size = 0;  ///< in bytes
  bool big_endian = false;

  [[nodiscard]] bool is_integer() const { return kind < Kind::real; }
  [[nodiscard]] bool is_number() const { return kind <= Kind::real; }
  [[nodiscard]] bool is_text() const { return kind >= Kind::bytes && kind <= Kind::text; }
  /// The range of an integer.
  [[nodiscard]] Count least() const { return kind == Kind::signed_integer ? -most() - 1 : 0; }
  [[nodiscard]] Count most() const {
    return (Count{1} << (8 * size - (kind == Kind::signed_integer ? 1 : 0))) - 1;
  }

  bool operator==(const Scalar&) const = default;
  void serialize(auto& archive, unsigned /*version*/) { archive& kind& size& big_endian; }
};

constexpr Scalar signed_of(std::size_t size) { return {Scalar::Kind::signed_integer, size}; }
constexpr Scalar unsigned_of(std::size_t size) { return {Scalar::Kind::unsigned_integer, size}; }
constexpr Scalar real_of(std::size_t size) { return {Scalar::Kind::real, size}; }
/// For a number in this machine's memory.
template <class T>
constexpr Scalar scalar_of() {
  using Kind = Scalar::Kind;
  const Kind whole = std::is_signed_v<T> ? Kind::signed_integer : Kind::unsigned_integer;
  return {std::is_integral_v<T> ? whole : Kind::real, sizeof(T), std::endian::native == std::endian::big};
}

/// How a stored number becomes a value: stored * scale + zero.
struct Coding {
  double scale = 1;
  double zero = 0;
  /// The stored numbers that mean "no value". The type is wide enough for any integer of 64 bits.
  std::vector<long double> missing{};
  double least = -infinity;  ///< stored numbers outside this range are missing too
  double most = infinity;
  int first_bit = 0;  ///< with `bits`, the part of one byte that holds the number
  int bits = 0;

  [[nodiscard]] bool marks_any() const { return !missing.empty() || least > -infinity || most < infinity; }
  /// Whether the number in these bytes means "no value".
  [[nodiscard]] bool marks(const Scalar& type, const char* bytes) const;
  /// Whether it turns integers into integers.
  [[nodiscard]] bool keeps_integers() const;

  bool operator==(const Coding&) const = default;
  void serialize(auto& archive, unsigned /*version*/) {
    archive& scale& zero& missing& least& most& first_bit& bits;
  }
};

inline const Coding no_coding{};

/// A view of one column's values in some rows, which count from 0. The functions that give numbers also parse
/// Kind::text, and take Kind::logical for 0 or 1.
struct Values {
  Scalar type;
  const char* data = nullptr;
  std::size_t stride = 0;
  const Coding* coding = &no_coding;

  template <class T>
  static Values of(const T* first, std::size_t step = 1) {
    return {scalar_of<T>(), reinterpret_cast<const char*>(first), step * sizeof(T)};
  }
  static Values of(Scalar::Kind kind, const std::string_view* first) {
    constexpr std::size_t size = sizeof(std::string_view);
    return {{kind, size}, reinterpret_cast<const char*>(first), size};
  }

  [[nodiscard]] const char* at(std::size_t row) const { return data + row * stride; }
  /// The bytes of a text or a list.
  [[nodiscard]] std::string_view view_at(std::size_t row) const;
  /// Whether the coding says that the row has no value.
  [[nodiscard]] bool is_marked(std::size_t row) const {
    return coding->marks_any() && coding->marks(type, at(row));
  }
  /// NaN if there is none.
  [[nodiscard]] double real_at(std::size_t row) const;
  /// Exactly, or nothing if the value is missing or no whole number.
  [[nodiscard]] std::optional<Count> integer_at(std::size_t row) const;
  /// Whether each value that is not missing is an integer.
  [[nodiscard]] bool holds_integers() const { return type.is_integer() && coding->keeps_integers(); }
  /// For a flag. Inline, since each point of LAS has one.
  [[nodiscard]] bool is_set(std::size_t row) const {
    if (coding->bits > 0) return ((*at(row) >> coding->first_bit) & 1) != 0;
    return type.is_number() ? real_at(row) != 0 : view_at(row).starts_with('T') || view_at(row) == "1";
  }

  /// Converts the numbers of the first `count` rows, and puts them `step` places apart.
  void copy_reals(std::size_t count, double* reals, std::size_t step) const;
  /// Stores the values of `rows` in another type and coding, `step` bytes apart, where there are zeros so
  /// far. They fit there, and a missing integer finds a mark in the coding.
  void store(std::span<const Index> rows, const Scalar& to, const Coding& coded, char* bytes,
             std::size_t step) const;
};

/// All of `text` as an integer, with no mark but its sign.
std::optional<Count> parse_plain_integer(std::string_view text);

}  // namespace netprune::io
