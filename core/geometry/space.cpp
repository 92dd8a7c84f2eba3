#include "core/geometry/space.hpp"

#include <fmt/format.h>

#include <numbers>

#include "core/base/assertion.hpp"
#include "core/base/bisect.hpp"
#include "core/base/portable_math.hpp"

namespace netprune {
namespace {

constexpr double degree = std::numbers::pi / 180;

// Between these magnitudes the square of any difference, and a sum of 64 such, is a normal double.
constexpr int least_exponent = -456;
constexpr int greatest_exponent = 500;

double wrap(double x, double period) {
  if (period == infinity || (x >= 0 && x < period)) return x;
  double wrapped = std::fmod(x, period);
  if (wrapped < 0) wrapped += period;
  return wrapped < period ? wrapped : 0;  // A tiny negative number rounds up to the period itself.
}

}  // namespace

Space::Space(int input_dim, const Geometry& geometry, double scale)
    : dim_(static_cast<std::size_t>(input_dim)), scale_(scale) {
  const auto refuse = [](const std::string& message) { throw Error(Status::bad_input, message); };
  if (input_dim < 1 || input_dim > max_dim)
    refuse(fmt::format("points have {} coordinates, and netprune takes 1 to {}", input_dim, max_dim));
  NETPRUNE_ASSERT(scale == std::ldexp(1.0, std::ilogb(scale)));
  period_.fill(infinity);
  const auto& lengths = geometry.periodic;
  if (geometry.sky && !geometry.latlon) refuse("Geometry::sky needs latlon; Geometry::of_sky() sets both");
  if (geometry.latlon) {
    const char* name = geometry.sky ? "sky" : "latlon";
    if (!lengths.empty()) refuse(fmt::format("{} and periodic exclude each other", name));
    if (input_dim != 2) refuse(fmt::format("{} needs 2 coordinates, but points have {}", name, input_dim));
    if (!(geometry.sphere_radius >= 1e-100 && geometry.sphere_radius <= 1e100))
      refuse(fmt::format("the sphere's radius must be from 1e-100 to 1e100, not {}", geometry.sphere_radius));
    dim_ = 3;
    sky_ = geometry.sky;
    sphere_radius_ = geometry.sphere_radius;
  }
  if (lengths.size() > 1 && lengths.size() != dim_)
    refuse(
        fmt::format("periodic has {} lengths for {} axes; give one, or one for each", lengths.size(), dim_));
  if (const auto& origin = geometry.origin;
      !origin.empty() &&
      (origin.size() != dim_ || !std::ranges::all_of(origin, [](double x) { return std::isfinite(x); })))
    refuse(fmt::format("the box's origin needs a finite value for each of the {} axes", dim_));
  for (std::size_t axis = 0; axis < dim_ && !lengths.empty(); ++axis) {
    const double length = lengths[lengths.size() == 1 ? 0 : axis];
    if (!std::isfinite(length) || length < 0)
      refuse(fmt::format("a periodic length must be positive, or 0 for an open axis, not {}", length));
    if (length == 0) continue;
    period_[axis] = length * scale;
    periodic_ = true;
  }
}

void Space::embed(const double* input, double* point) const {
  if (!sphere()) {
    for (std::size_t axis = 0; axis < dim_; ++axis) point[axis] = wrap(input[axis] * scale_, period_[axis]);
    return;
  }
  // Exact at multiples of 90 degrees, so that a place has one image under all its names.
  const auto [north, ring] = portable::sin_cos_degrees(input[latitude_axis()]);
  const auto [sine, cosine] = portable::sin_cos_degrees(input[1 - latitude_axis()]);
  const auto flushed = [](double x) { return std::abs(x) < 1e-100 ? 0 : x; };  // Its square would vanish.
  point[0] = flushed(ring * cosine);
  point[1] = flushed(ring * sine);
  point[2] = flushed(north);
}

void Space::restore(const double* point, double* input) const {
  if (sphere()) {
    input[latitude_axis()] =
        portable::atan2(point[2], std::sqrt(point[0] * point[0] + point[1] * point[1])) / degree;
    const double longitude = portable::atan2(point[1], point[0]) / degree;
    input[1 - latitude_axis()] = sky_ ? wrap(longitude, 360) : longitude;
    return;
  }
  for (std::size_t axis = 0; axis < dim_; ++axis) input[axis] = point[axis] / scale_;
}

void Space::project(double* point) const {
  if (!sphere()) {
    for (std::size_t axis = 0; axis < dim_; ++axis) point[axis] = wrap(point[axis], period_[axis]);
    return;
  }
  if (point[0] == 0 && point[1] == 0 && point[2] == 0) point[0] = 1;
  const double length = std::sqrt(point[0] * point[0] + point[1] * point[1] + point[2] * point[2]);
  for (std::size_t axis = 0; axis < dim_; ++axis) point[axis] /= length;
}

double Space::arc(double chord) const {
  return 2 * sphere_radius_ * portable::asin(std::min(1.0, chord / 2));
}

double Space::about_distance2(double radius) const {
  if (!sphere()) return radius * scale_ * (radius * scale_);
  if (radius >= std::numbers::pi * sphere_radius_) return 8;  // Beyond any chord, however it was rounded.
  const double chord = 2 * portable::sin(radius / sphere_radius_ / 2);
  return chord * chord;
}

double Space::within(double radius) const {
  if (radius < 0) return -1;
  if (radius == infinity) return infinity;
  return bisect(Bracket{0.0, infinity}, [&](double distance2) { return distance(distance2) > radius; }).fails;
}

double Space::rounding(double radius) const {
  double error = radius * 0x1p-44;
  // Arcs near the antipode keep only half the digits of their chords.
  if (sphere()) error += sphere_radius_ * 0x1p-49 + (radius > sphere_radius_ ? radius * 0x1p-25 : 0);
  for (std::size_t axis = 0; axis < dim_; ++axis)
    if (period_[axis] < infinity) error += period_[axis] / scale_ * 0x1p-52;
  return error;
}

double safe_scale(double least, double greatest) {
  if (greatest == 0) return 1;
  const int low = std::ilogb(least);
  const int high = std::ilogb(greatest);
  if (low >= least_exponent && high <= greatest_exponent) return 1;
  if (high - low > greatest_exponent - least_exponent || high > 1000 || low < -960)
    throw Error(Status::bad_input,
                fmt::format("coordinates range in size from {} to {}, but distances are computed in double "
                            "precision only from 1e-289 to 1e301, and over a factor of 1e287; round the "
                            "smallest to 0, or rescale",
                            least, greatest));
  return std::ldexp(1.0, high > greatest_exponent ? greatest_exponent - high : least_exponent - low);
}

}  // namespace netprune
