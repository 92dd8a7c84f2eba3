// The portable functions against the C library's in extended precision, and against their own recorded bits.
#include "core/base/portable_math.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/base/hash.hpp"

namespace netprune {
namespace {

struct Elementary {
  const char* name;
  double (*ours)(double);
  long double (*exact)(long double);
  double low;
  double high;
};

const Elementary elementary[] = {
    {"sin", portable::sin, sinl, -100, 100},
    {"sine of degrees", [](double x) { return portable::sin_cos_degrees(x).sine; },
     [](long double x) { return sinl(x * std::numbers::pi_v<long double> / 180); }, -170, 170},
    {"cosine of degrees", [](double x) { return portable::sin_cos_degrees(x).cosine; },
     [](long double x) { return cosl(x * std::numbers::pi_v<long double> / 180); }, -80, 80},
    {"asin", portable::asin, asinl, -1, 1},
    {"atan2 ahead", [](double y) { return portable::atan2(y, 1); }, atanl, -5, 5},
    {"atan2 behind", [](double y) { return portable::atan2(y, -1); },
     [](long double y) { return atan2l(y, -1); }, -5, 5},
    {"log", portable::log, logl, 0, 1000},
    {"log1p", portable::log1p, log1pl, -1, 3},
    {"exp", portable::exp, expl, -700, 700},
    {"pow", [](double x) { return portable::pow(x, 0.3); }, [](long double x) { return powl(x, 0.3); }, 1, 9},
    {"root", [](double x) { return portable::root(x, 3); }, cbrtl, 0, 1e200}};

/// Spread evenly over the function's range; where that holds 0, every other one is moved towards it.
double argument_of(const Elementary& function, int trial) {
  const double x = function.low + (function.high - function.low) * unit_interval(draw(1, trial));
  return function.low <= 0 && trial % 2 == 0 ? std::ldexp(x, -(trial % 61)) : x;
}

TEST(PortableMath, IsWithinFourUnitsInTheLastPlace) {
  for (const Elementary& function : elementary)
    for (int trial = 0; trial < 20000; ++trial) {
      const double x = argument_of(function, trial);
      const long double exact = function.exact(x);
      ASSERT_LE(std::abs(function.ours(x) - exact), std::ldexp(4.0, std::ilogb(exact) - 52))
          << function.name << " of " << x;
    }
}

// Stored results depend on these bits, whatever the compiler and the processor.
TEST(PortableMath, KeepsItsBits) {
  std::uint64_t digest = 0;
  for (const Elementary& function : elementary)
    for (int trial = 0; trial < 20000; ++trial)
      digest = draw(digest, std::bit_cast<std::uint64_t>(function.ours(argument_of(function, trial))));
  EXPECT_EQ(digest, 343165108943361709U);
}

TEST(PortableMath, ArcsineNeverFalls) {
  for (int trial = 0; trial < 500; ++trial) {
    double x = trial == 0 ? 0.5 - 0x1p-48 : trial == 1 ? 1 - 0x1p-46 : unit_interval(draw(2, trial));
    for (int step = 0; step < 200; ++step) {
      const double next = std::nextafter(x, 1.0);
      ASSERT_LE(portable::asin(x), portable::asin(next)) << x;
      x = next;
    }
  }
}

TEST(PortableMath, IsExactWhereItCanBe) {
  constexpr double endless = std::numeric_limits<double>::infinity();
  for (int degrees = -720; degrees <= 720; degrees += 15) {
    const auto [sine, cosine] = portable::sin_cos_degrees(degrees);
    EXPECT_EQ(portable::sin_cos_degrees(degrees + 360e9).sine, sine);
    EXPECT_EQ(portable::sin_cos_degrees(degrees - 360).cosine, cosine);
    if (degrees % 90 != 0) continue;
    EXPECT_EQ(sine, std::round(std::sin(degrees * std::numbers::pi / 180)));
    EXPECT_EQ(cosine, std::round(std::cos(degrees * std::numbers::pi / 180)));
  }
  for (int n = 1; n <= 5; ++n)
    for (int whole = 0; whole < 1000; ++whole) ASSERT_EQ(portable::root(portable::pow(whole, n), n), whole);
  EXPECT_EQ(portable::asin(1), std::numbers::pi / 2);
  EXPECT_EQ(portable::atan2(-3, 0), -std::numbers::pi / 2);
  EXPECT_EQ(portable::atan2(0, 0), 0);
  EXPECT_EQ(portable::pow(0, 0.5), 0);
  EXPECT_EQ(portable::pow(2, -3), 0.125);
  EXPECT_EQ(portable::log(0), -endless);
  EXPECT_EQ(portable::log(endless), endless);
  EXPECT_EQ(portable::exp(endless), endless);
}

}  // namespace
}  // namespace netprune
