#include "distributed/io/table/scalar.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

namespace netprune::io {
namespace {

template <class T>
T load_scalar(const char* bytes, bool big_endian) {
  std::array<char, sizeof(T)> ordered;
  std::memcpy(ordered.data(), bytes, sizeof(T));
  if (big_endian != (std::endian::native == std::endian::big)) std::reverse(ordered.begin(), ordered.end());
  T value;
  std::memcpy(&value, ordered.data(), sizeof(T));
  return value;
}

std::uint64_t unsigned_at(const Scalar& type, const char* bytes) {
  if (type.size == 1) return load_scalar<std::uint8_t>(bytes, type.big_endian);
  if (type.size == 2) return load_scalar<std::uint16_t>(bytes, type.big_endian);
  if (type.size == 4) return load_scalar<std::uint32_t>(bytes, type.big_endian);
  return load_scalar<std::uint64_t>(bytes, type.big_endian);
}

std::int64_t signed_at(const Scalar& type, const char* bytes) {
  const std::size_t unused = 64 - 8 * type.size;
  return static_cast<std::int64_t>(unsigned_at(type, bytes) << unused) >> unused;
}

// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
double half_to_double(std::uint16_t bits) {
  const int exponent = (bits >> 10) & 0x1F;
  const int fraction = bits & 0x3FF;
  double value = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 0x400, exponent - 25);
  if (exponent == 0x1F) value = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
  return (bits & 0x8000) != 0 ? -value : value;
}

}  // namespace

double Scalar::real_at(const char* bytes) const {
  if (kind == Kind::signed_integer) return static_cast<double>(signed_at(*this, bytes));
  if (kind == Kind::unsigned_integer) return static_cast<double>(unsigned_at(*this, bytes));
  if (size == sizeof(double)) return load_scalar<double>(bytes, big_endian);
  if (size == sizeof(float)) return load_scalar<float>(bytes, big_endian);
  if (size == 2) return half_to_double(load_scalar<std::uint16_t>(bytes, big_endian));
  return static_cast<double>(load_scalar<long double>(bytes, big_endian));
}

void Scalar::copy_reals(const char* bytes, std::size_t stride, std::size_t count, double* reals,
                        std::size_t step) const {
  const auto copy = [&](const auto& load) {
    for (std::size_t at = 0; at < count; ++at) reals[at * step] = load(bytes + at * stride);
  };
  const bool is_usual = kind == Kind::real && !big_endian;
  if (is_usual && size == sizeof(double))
    copy([](const char* value) { return load_scalar<double>(value, false); });
  else if (is_usual && size == sizeof(float))
    copy([](const char* value) { return load_scalar<float>(value, false); });
  else
    copy([&](const char* value) { return real_at(value); });
}

std::optional<std::int64_t> Scalar::whole_at(const char* bytes) const {
  if (kind == Kind::signed_integer) return signed_at(*this, bytes);
  if (kind == Kind::unsigned_integer) {
    const auto value = static_cast<std::int64_t>(unsigned_at(*this, bytes));
    return value < 0 ? std::nullopt : std::optional(value);
  }
  const double value = real_at(bytes);
  if (value != std::trunc(value) || std::abs(value) >= 0x1p63) return std::nullopt;
  return static_cast<std::int64_t>(value);
}

}  // namespace netprune::io
