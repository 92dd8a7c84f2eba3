// The catalogue is added up again from the rows as they were read, in plain floating point. Where a group
// starts in a periodic box comes from the engine's Unwrapping.
#include <fmt/ranges.h>

#include "distributed/groups/unwrapping.hpp"
#include "jobs/verify/stated_groups.hpp"

namespace netprune::audit {
namespace {

/// Plain sums in another order agree to about this share.
constexpr double sum_tolerance = 1e-10;

/// For each of some groups: its radius, its mass, and for each axis its mass times its step from the centre.
class PlainSums {
 public:
  PlainSums(std::size_t groups, std::size_t dim) : width_(dim + 2), words_(groups * width_, 0) {}

  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] const long double* of(std::size_t group) const { return &words_[group * width_]; }
  void add(std::size_t group, const long double* words) {
    long double* sums = &words_[group * width_];
    sums[0] = std::max(sums[0], words[0]);
    for (std::size_t i = 1; i < width_; ++i) sums[i] += words[i];
  }

 private:
  std::size_t width_;
  std::vector<long double> words_;
};

/// Stays empty, and so gives the nearest images, unless the groups are linked in a box.
Unwrapping unwrap_groups(const Audit& audit, const Grouping& of_rows) {
  const Space& space = audit.workspace.space();
  Unwrapping unwrapping(space, space.within(audit.result.value));
  if (!space.periodic() || audit.question.job->returns.groups != Groups::linked ||
      audit.legacy.nearest_images)
    return unwrapping;
  Point point;
  for (std::size_t axis = 0; axis < space.dim(); ++axis) {
    std::vector<std::vector<double>> values(space.period(axis) < infinity ? of_rows.centers.size() : 0);
    for (std::size_t place = 0; place < audit.rows.size() && !values.empty(); ++place) {
      if (of_rows.piece_of[place] == no_index) continue;
      space.embed(&audit.workspace.points().coordinates[place * space.dim()], point.data());
      values[of_rows.piece_of[place]].push_back(point[axis]);
    }
    for (std::size_t piece = 0; piece < values.size(); ++piece)
      unwrapping.add(of_rows.centers[piece], axis, std::move(values[piece]));
  }
  unwrapping.settle(audit.workspace.first());
  return unwrapping;
}

/// The sum along an axis that the group goes around is NaN.
PlainSums sums_of_pieces(const Audit& audit, const Grouping& of_rows) {
  const Unwrapping unwrapping = unwrap_groups(audit, of_rows);
  const Space& space = audit.workspace.space();
  const Points& points = audit.workspace.points();
  const std::vector<double> centers = audit.rows.coordinates(of_rows.centers);
  PlainSums sums(of_rows.centers.size(), space.dim());
  Point center;
  Point point;
  std::array<long double, max_dim + 2> words{};
  for (std::size_t place = 0; place < audit.rows.size(); ++place) {
    const Index piece = of_rows.piece_of[place];
    if (piece == no_index) continue;
    space.embed(&centers[piece * space.input_dim()], center.data());
    space.embed(&points.coordinates[place * space.input_dim()], point.data());
    words[0] = space.distance(space.distance2(center.data(), point.data()));
    words[1] = mass_of_row(points, place);
    for (std::size_t axis = 0; axis < space.dim(); ++axis) {
      const double start = unwrapping.start(of_rows.centers[piece], axis);
      words[2 + axis] =
          std::isnan(start) ? start : words[1] * unwrapping.step(axis, start, center[axis], point[axis]);
    }
    sums.add(piece, words.data());
  }
  return sums;
}

bool is_centroid(const Space& space, const double* given_center, const long double* sums,
                 const double* stated) {
  const auto is_nan = [](double x) { return std::isnan(x); };
  const std::span<const double> coordinates(stated, space.input_dim());
  if (sums[1] == 0) return std::ranges::all_of(coordinates, is_nan);
  Point centroid;
  space.embed(given_center, centroid.data());
  double length2 = 0;
  for (std::size_t axis = 0; axis < space.dim(); ++axis) {
    centroid[axis] += static_cast<double>(sums[2 + axis] / sums[1]);
    length2 += centroid[axis] * centroid[axis];
  }
  // Projection onto the sphere magnifies an error, and from its middle there is no direction at all.
  const double length = space.sphere() ? std::sqrt(length2) : 1;
  if (length < sum_tolerance) return true;
  Point given{};
  for (std::size_t axis = 0; axis < coordinates.size(); ++axis) {
    const bool goes_around = std::isnan(centroid[axis]);
    if (goes_around ? !is_nan(stated[axis]) : !std::isfinite(stated[axis])) return false;
    given[axis] = goes_around ? centroid[axis] = 0 : stated[axis];
  }
  space.project(centroid.data());
  Point point;
  space.embed(given.data(), point.data());
  const double reach = std::sqrt(space.about_distance2(static_cast<double>(sums[0])));
  for (std::size_t axis = 0; axis < space.dim(); ++axis) {
    const double period = space.period(axis);
    const double size =
        space.sphere() ? 1 : std::max(period < infinity ? period : 0, std::abs(given[axis]) * space.scale());
    if (std::abs(space.step(axis, centroid[axis], point[axis])) >
        (sum_tolerance * reach + size * 0x1p-48) / length)
      return false;
  }
  return true;
}

}  // namespace

void StatedGroups::check_catalog() const {
  const Result& result = audit_.result;
  const Space& space = audit_.workspace.space();
  const PlainSums pieces = sums_of_pieces(audit_, grouping_);
  PlainSums groups(result.centers.size(), space.dim());
  groups_.to_homes<long double>(
      labels_.size(), pieces.width(),
      [&](std::size_t piece, long double* words) {
        std::copy_n(pieces.of(piece), pieces.width(), words);
        return labels_[piece];
      },
      [&](Row label, const long double* words) { groups.add(groups_.place_of(label), words); });

  audit_.comm.agree([&] {
    for (std::size_t group = 0; group < result.centers.size(); ++group) {
      const Row center = result.centers[group];
      const long double* sums = groups.of(group);
      if (result.radii[group] != sums[0])
        reject("the group of row {} has the radius {}, not {}", center, static_cast<double>(sums[0]),
               result.radii[group]);
      if (const auto mass = static_cast<double>(sums[1]);
          !(std::abs(result.masses[group] - mass) <= sum_tolerance * mass))
        reject("the group of row {} has the mass {}, not {}", center, mass, result.masses[group]);
      const std::span<const double> centroid(&result.centroids[group * space.input_dim()], space.input_dim());
      if (!is_centroid(space, &result.center_points[group * space.input_dim()], sums, centroid.data()))
        reject("the group of row {} does not have the centroid ({})", center, fmt::join(centroid, ", "));
    }
  });
  audit_.checked("the groups' radii are right, and so are their masses and centroids, to {} of their size",
                 sum_tolerance);
}

}  // namespace netprune::audit
