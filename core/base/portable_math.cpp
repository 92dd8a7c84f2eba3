// Each function reduces its argument, and sums a Taylor series that is long enough for the reduced range.
#include "core/base/portable_math.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

namespace netprune::portable {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();
constexpr double right_angle = std::numbers::pi / 2;
// What the doubles nearest to these constants lack.
constexpr double right_angle_error = 6.123233995736766e-17;
constexpr double ln2_error = 2.3190468138462996e-17;

/// The coefficients for n = first, first + 1, and so on.
template <std::size_t length, class Term>
constexpr std::array<double, length> series(int first, Term term) {
  std::array<double, length> coefficients{};
  for (double& coefficient : coefficients) coefficient = term(first++);
  return coefficients;
}

constexpr double factorial(int n) { return n > 1 ? n * factorial(n - 1) : 1; }
constexpr double alternating(int n) { return n % 2 == 0 ? 1 : -1; }

constexpr auto sine_series = series<8>(1, [](int n) { return alternating(n) / factorial(2 * n + 1); });
constexpr auto cosine_series = series<8>(2, [](int n) { return alternating(n) / factorial(2 * n); });
constexpr auto exp_series = series<12>(2, [](int n) { return 1 / factorial(n); });
constexpr auto odd_reciprocals = series<22>(1, [](int n) { return 1.0 / (2 * n + 1); });
constexpr auto arcsine_series = series<26>(1, [](int n) {
  double product = 1;
  for (int k = 1; k <= n; ++k) product = product * (2 * k - 1) / (2 * k);
  return product / (2 * n + 1);
});

/// Horner's rule on the even and the odd terms, which the processor runs side by side.
template <std::size_t length>
double polynomial(const std::array<double, length>& coefficients, double x) {
  static_assert(length % 2 == 0);
  const double square = x * x;
  double even = coefficients[length - 2];
  double odd = coefficients[length - 1];
  for (std::size_t at = length - 2; at > 0; at -= 2) {
    even = even * square + coefficients[at - 2];
    odd = odd * square + coefficients[at - 1];
  }
  return even + odd * x;
}

/// Ties go to the even number. For magnitudes below 2^51.
double nearest_whole(double x) { return (x + 0x1.8p52) - 0x1.8p52; }

/// x - count * (unit + unit_error). The unit is split so that the products of its parts are exact.
double reduced(double x, double count, double unit, double unit_error) {
  const double head = static_cast<float>(unit);
  return ((x - count * head) - count * (unit - head)) - count * unit_error;
}

/// Of `quarters` right angles and `rest` radians, which is at most half of one.
SineCosine turned(double quarters, double rest) {
  const double square = rest * rest;
  const double sine = rest + rest * square * polynomial(sine_series, square);
  const double head = 1 - square / 2;
  const double cosine =
      head + (((1 - head) - square / 2) + square * square * polynomial(cosine_series, square));
  // A table, since a branch on scattered longitudes would be mispredicted.
  const std::array<double, 5> sines{sine, cosine, -sine, -cosine, sine};
  const std::size_t quarter = std::isnan(quarters) ? 0 : static_cast<long long>(quarters) & 3;
  return {sines[quarter], sines[quarter + 1]};
}

/// For x from 0 to 1/2. Rounding is monotone and every term is positive, so this is monotone too.
double small_arcsine(double x) { return x + x * (x * x * polynomial(arcsine_series, x * x)); }

/// For x from 0 to 1.
double small_arctangent(double x) {
  const bool shifted = x > std::numbers::sqrt2 - 1;
  const double rest = shifted ? (x - 1) / (x + 1) : x;
  const double angle = rest - rest * rest * rest * polynomial(odd_reciprocals, -rest * rest);
  return shifted ? right_angle / 2 + (angle + right_angle_error / 2) : angle;
}

}  // namespace

SineCosine sin_cos_degrees(double degrees) {
  if (std::abs(degrees) > 1e9) degrees = std::fmod(degrees, 360);
  const double quarters = nearest_whole(degrees / 90);
  return turned(quarters, (degrees - 90 * quarters) * (std::numbers::pi / 180));
}

double sin(double radians) {
  const double quarters = nearest_whole(radians / right_angle);
  return turned(quarters, reduced(radians, quarters, right_angle, right_angle_error)).sine;
}

double asin(double x) {
  const double size = std::abs(x);
  if (size <= 0.5) return std::copysign(small_arcsine(size), x);
  const double angle = right_angle - (2 * small_arcsine(std::sqrt((1 - size) / 2)) - right_angle_error);
  return std::copysign(std::max(angle, small_arcsine(0.5)), x);
}

double atan2(double y, double x) {
  const double rise = std::abs(y);
  const double run = std::abs(x);
  double angle = 0;
  if (rise > 0)
    angle = rise <= run ? small_arctangent(rise / run) : right_angle - small_arctangent(run / rise);
  return std::copysign(std::signbit(x) ? std::numbers::pi - angle : angle, y);
}

double log(double x) {
  if (x == 0) return -endless;
  if (!(x > 0 && x < endless)) return std::sqrt(x);  // Infinity or NaN, as it should be.
  int exponent = 0;
  double fraction = std::frexp(x, &exponent);
  if (fraction < std::numbers::sqrt2 / 2) {
    fraction *= 2;
    --exponent;
  }
  const double ratio = (fraction - 1) / (fraction + 1);
  const double half = ratio + ratio * ratio * ratio * polynomial(odd_reciprocals, ratio * ratio);
  return exponent * std::numbers::ln2 + 2 * half;
}

double log1p(double x) {
  const double sum = 1 + x;
  return sum == 1 || sum == endless ? x : log(sum) * (x / (sum - 1));
}

double exp(double x) {
  if (std::isnan(x)) return x;
  x = std::clamp(x, -800.0, 800.0);
  const double doublings = nearest_whole(x / std::numbers::ln2);
  const double rest = reduced(x, doublings, std::numbers::ln2, ln2_error);
  return std::ldexp(1 + (rest + rest * rest * polynomial(exp_series, rest)), static_cast<int>(doublings));
}

double pow(double x, double y) {
  if (!(std::abs(y) <= 64 && y == std::floor(y))) return x == 1 ? 1 : exp(y * log(x));
  double product = 1;
  for (int left = static_cast<int>(std::abs(y)); left > 0; --left) product *= x;
  return y < 0 ? 1 / product : product;
}

double root(double x, int n) {
  if (n == 1 || x == 0 || x == endless) return x;
  const double guess = exp(log(x) / n);
  // One step of Newton's method, with the guess's power held in two doubles.
  double power = 1;
  double error = 0;
  for (int factor = 0; factor < n; ++factor) {
    error = error * guess + std::fma(power, guess, -(power * guess));
    power *= guess;
  }
  return std::isnormal(power) ? guess - guess * (((power - x) + error) / power / n) : guess;
}

}  // namespace netprune::portable
