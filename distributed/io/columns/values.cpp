#include "distributed/io/columns/values.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "core/base/assertion.hpp"
#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

template <class T, bool swaps>
struct Loader {
  T operator()(const char* bytes) const {
    std::array<char, sizeof(T)> ordered;
    std::memcpy(ordered.data(), bytes, sizeof(T));
    if constexpr (swaps) std::ranges::reverse(ordered);
    T value;
    std::memcpy(&value, ordered.data(), sizeof(T));
    return value;
  }
};

// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
double half_to_double(std::uint16_t bits) {
  const int exponent = (bits >> 10) & 0x1F;
  const int fraction = bits & 0x3FF;
  double value = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 0x400, exponent - 25);
  if (exponent == 0x1F) value = fraction == 0 ? infinity : std::nan("");
  return (bits & 0x8000) != 0 ? -value : value;
}

template <bool swaps>
auto with_ordered_loader(const Scalar& type, const auto& use) {
  const bool is_signed = type.kind == Scalar::Kind::signed_integer;
  const auto integer = [&]<class T>(T /*signed*/) {
    return is_signed ? use(Loader<T, swaps>{}) : use(Loader<std::make_unsigned_t<T>, swaps>{});
  };
  if (type.is_integer())
    return type.size == 1   ? integer(std::int8_t{})
           : type.size == 2 ? integer(std::int16_t{})
           : type.size == 4 ? integer(std::int32_t{})
                            : integer(std::int64_t{});
  if (type.size == sizeof(double)) return use(Loader<double, swaps>{});
  if (type.size == sizeof(float)) return use(Loader<float, swaps>{});
  if (type.size > sizeof(double)) return use(Loader<long double, swaps>{});
  return use([](const char* bytes) { return half_to_double(Loader<std::uint16_t, swaps>{}(bytes)); });
}

bool is_swapped(const Scalar& type) { return type.big_endian != (std::endian::native == std::endian::big); }

/// Calls `use` with a function that loads a number of that type, so that a loop in it has no branch.
auto with_loader(const Scalar& type, const auto& use) {
  NETPRUNE_ASSERT(type.is_number());
  return is_swapped(type) ? with_ordered_loader<true>(type, use) : with_ordered_loader<false>(type, use);
}

template <class T>
T stored_as(const Scalar& type, const char* bytes) {
  return with_loader(type, [&](auto load) { return static_cast<T>(load(bytes)); });
}

/// Little-endian.
void store_number(const Values& from, std::size_t row, const Scalar& to, const Coding& coded, char* bytes) {
  if (!to.is_integer()) {
    const double value = from.real_at(row);
    return to.size == sizeof(float) ? store_little(bytes, static_cast<float>(value))
                                    : store_little(bytes, value);
  }
  std::optional<Count> whole = coded.keeps_integers() ? from.integer_at(row) : std::nullopt;
  if (whole) {
    if (coded.zero != 0) *whole -= static_cast<Count>(coded.zero);
  } else if (const double value = from.real_at(row); !std::isnan(value)) {
    whole = static_cast<std::int64_t>(std::round((value - coded.zero) / coded.scale));
  }
  if (!whole) whole = coded.missing.empty() ? 0 : static_cast<Count>(coded.missing[0]);
  const auto pattern = static_cast<std::uint64_t>(*whole) << coded.first_bit;
  for (std::size_t byte = 0; byte < to.size; ++byte)
    bytes[byte] = static_cast<char>(static_cast<unsigned char>(bytes[byte]) | pattern >> (8 * byte));
}

}  // namespace

std::optional<Count> parse_plain_integer(std::string_view text) {
  const bool is_negative = text.starts_with('-');
  if (is_negative || text.starts_with('+')) text.remove_prefix(1);
  std::uint64_t size = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), size);
  if (fault != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return is_negative ? -Count{size} : Count{size};
}

bool Coding::keeps_integers() const {
  return scale == 1 && (zero == 0 || (std::abs(zero) <= 0x1p63 && zero == std::trunc(zero)));
}

std::string_view Values::view_at(std::size_t row) const {
  if (type.kind < Scalar::Kind::cell || type.kind == Scalar::Kind::other) return {at(row), type.size};
  return *reinterpret_cast<const std::string_view*>(at(row));
}

bool Coding::marks(const Scalar& type, const char* bytes) const {
  const auto stored = stored_as<long double>(type, bytes);
  return stored < least || stored > most || std::ranges::count(missing, stored) > 0;
}

double Values::real_at(std::size_t row) const {
  if (type.kind == Scalar::Kind::text) return parse_real(trimmed(view_at(row))).value_or(NAN);
  if (type.kind == Scalar::Kind::logical || coding->bits > 0) return static_cast<double>(*integer_at(row));
  if (is_marked(row)) return NAN;
  if (coding->scale == 1 && coding->zero == 0) return stored_as<double>(type, at(row));
  // FITS stores an unsigned 64-bit integer less 2^63, which a double would round before the sum.
  if (holds_integers()) return static_cast<double>(*integer_at(row));
  return stored_as<double>(type, at(row)) * coding->scale + coding->zero;
}

std::optional<Count> Values::integer_at(std::size_t row) const {
  if (coding->bits > 0)
    return (unsigned{load_little<std::uint8_t>(at(row))} >> coding->first_bit) & ((1U << coding->bits) - 1);
  if (holds_integers()) {
    if (is_marked(row)) return std::nullopt;
    const auto stored = stored_as<Count>(type, at(row));
    return coding->zero == 0 ? stored : stored + static_cast<Count>(coding->zero);
  }
  if (type.kind == Scalar::Kind::logical) return *at(row) == 'T' ? 1 : 0;
  if (type.kind == Scalar::Kind::text)
    if (const auto whole = parse_plain_integer(trimmed(view_at(row)))) return whole;
  const double value = real_at(row);
  if (value != std::trunc(value) || std::abs(value) >= 0x1p64) return std::nullopt;
  return static_cast<Count>(value);
}

void Values::copy_reals(std::size_t count, double* reals, std::size_t step) const {
  const double scale = coding->scale;
  const double zero = coding->zero;
  const bool is_scaled = scale != 1 || zero != 0;
  if (coding->bits > 0) {
    const unsigned mask = (1U << coding->bits) - 1;
    for (std::size_t row = 0; row < count; ++row)
      reals[row * step] = load_little<std::uint8_t>(at(row)) >> coding->first_bit & mask;
    return;
  }
  if (is_scaled && type.size == 8 && holds_integers()) {
    for (std::size_t row = 0; row < count; ++row) reals[row * step] = real_at(row);
    return;
  }
  with_loader(type, [&, first = data, gap = stride](auto load) {
    for (std::size_t row = 0; row < count; ++row) {
      const auto stored = static_cast<double>(load(first + row * gap));
      reals[row * step] = is_scaled ? stored * scale + zero : stored;
    }
    for (std::size_t row = 0; row < count && coding->marks_any(); ++row)
      if (is_marked(row)) reals[row * step] = NAN;
  });
}

void Values::store(std::span<const Index> rows, const Scalar& to, const Coding& coded, char* bytes,
                   std::size_t step) const {
  // A store of chars may change anything, so the quick loops hold copies, which need not be loaded again.
  const auto each = [&](auto put) {
    char* place = bytes;
    const std::size_t gap = step;
    for (const Index row : rows) put(row, std::exchange(place, place + gap));
  };
  const auto copy = [&](auto size) {
    each([*this, size](Index row, char* place) { std::memcpy(place, at(row), size); });
  };
  const bool is_same = type.kind == to.kind && type.size == to.size && *coding == coded;
  if (is_same && coded.bits > 0) {
    const int mask = ((1 << coded.bits) - 1) << coded.first_bit;
    each([*this, mask](Index row, char* place) { *place = static_cast<char>(*place | (*at(row) & mask)); });
  } else if (is_same) {
    // A size that the compiler knows is copied without a call.
    with_loader(unsigned_of(to.size), [&](auto load) {
      using Size = std::integral_constant<std::size_t, sizeof(load(bytes))>;
      to.size == Size() ? copy(Size()) : copy(to.size);
    });
  } else if (type.is_integer() && to.is_integer() && *coding == Coding() && coded == Coding()) {
    // Labels and masks go this way, in a third of the time.
    with_loader(type, [&](auto load) {
      each([*this, load, size = to.size](Index row, char* place) {
        const auto whole = static_cast<std::uint64_t>(load(at(row)));
        for (std::size_t byte = 0; byte < size; ++byte) place[byte] = static_cast<char>(whole >> (8 * byte));
      });
    });
  } else if (to.kind == Scalar::Kind::logical) {
    each([&](Index row, char* place) { *place = is_set(row) ? 'T' : 'F'; });
  } else if (to.is_text()) {
    each([&](Index row, char* place) { view_at(row).copy(place, to.size); });
  } else {
    each([&](Index row, char* place) { store_number(*this, row, to, coded, place); });
  }
  if (to.is_number() && to.size > 1 && to.big_endian != (is_same && type.big_endian))
    each([&](Index /*row*/, char* place) { std::reverse(place, place + to.size); });
}

}  // namespace netprune::io
