#include "distributed/io/formats/strip.hpp"

#include <cmath>

#include "distributed/io/table/bytes.hpp"

namespace netprune::io {

bool Strip::is_null(const char* bytes) const {
  return !coding.null.empty() && coding.null == std::string_view(bytes, type.size);
}

unsigned Strip::bit_field(const char* byte) const {
  return (unsigned{load_little<std::uint8_t>(byte)} >> coding.first_bit) & ((1U << coding.bits) - 1);
}

double Strip::real_at(const char* bytes) const {
  if (is_null(bytes)) return std::nan("");
  if (coding.bits > 0) return bit_field(bytes);
  if (coding.scale == 1 && coding.zero == 0) return type.real_at(bytes);
  // FITS stores an unsigned 64-bit integer less 2^63, which a double would round before the sum.
  if (holds_integers()) return static_cast<double>(integer_at(bytes).value_or(0));
  return type.real_at(bytes) * coding.scale + coding.zero;
}

void Strip::copy_reals(const char* bytes, std::size_t count, double* reals, std::size_t step) const {
  const auto gap = static_cast<std::size_t>(stride);
  const double scale = coding.scale;
  const double zero = coding.zero;
  const bool is_whole_value = coding.null.empty() && coding.bits == 0;
  if (is_whole_value && scale == 1 && zero == 0) {
    type.copy_reals(bytes, gap, count, reals, step);
  } else if (is_whole_value && type.kind == Scalar::Kind::signed_integer && type.size == 4 &&
             !type.big_endian) {
    // The coordinates of LAS.
    for (std::size_t at = 0; at < count; ++at)
      reals[at * step] = load_little<std::int32_t>(bytes + at * gap) * scale + zero;
  } else {
    for (std::size_t at = 0; at < count; ++at) reals[at * step] = real_at(bytes + at * gap);
  }
}

bool Strip::holds_integers() const {
  return type.kind < Scalar::Kind::real && coding.scale == 1 && std::abs(coding.zero) <= 0x1p63 &&
         coding.zero == std::trunc(coding.zero);
}

std::optional<Count> Strip::integer_at(const char* bytes) const {
  if (is_null(bytes)) return std::nullopt;
  if (coding.bits > 0) return bit_field(bytes);
  const Scalar as_signed{Scalar::Kind::signed_integer, type.size, type.big_endian};
  Count stored = as_signed.whole_at(bytes).value_or(0);
  if (stored < 0 && type.kind == Scalar::Kind::unsigned_integer) stored += Count{1} << (8 * type.size);
  return coding.zero == 0 ? stored : stored + static_cast<Count>(coding.zero);
}

std::optional<std::int64_t> Strip::whole_at(const char* bytes) const {
  if (holds_integers()) {
    const std::optional<Count> value = integer_at(bytes);
    if (!value || *value != static_cast<std::int64_t>(*value)) return std::nullopt;
    return static_cast<std::int64_t>(*value);
  }
  const double value = real_at(bytes);
  if (value != std::trunc(value) || std::abs(value) >= 0x1p63) return std::nullopt;
  return static_cast<std::int64_t>(value);
}

}  // namespace netprune::io
