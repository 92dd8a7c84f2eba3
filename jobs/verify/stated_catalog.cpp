// The catalogue is added up again from the rows as they were read, in plain floating point. Where a group
// starts in a periodic box comes from the engine's Unwrapping.
#include <fmt/ranges.h>

#include "distributed/groups/unwrapping.hpp"
#include "jobs/verify/stated_groups.hpp"

namespace netprune::audit {
namespace {

/// For each of some groups, a largest value and then some sums.
class PlainSums {
 public:
  PlainSums(std::size_t groups, std::size_t width) : width_(width), words_(groups * width_, 0) {}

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

/// Adds up the terms of each row in a group: terms(place, piece, words).
PlainSums sums_of_groups(const Audit& audit, const StatedGroups& stated, std::size_t width,
                         const std::function<void(std::size_t, Index, long double*)>& terms) {
  const Grouping& of_rows = stated.of_rows();
  PlainSums pieces(of_rows.centers.size(), width);
  std::vector<long double> own(width);
  for (std::size_t place = 0; place < audit.rows.size(); ++place) {
    if (of_rows.piece_of[place] == no_index) continue;
    terms(place, of_rows.piece_of[place], own.data());
    pieces.add(of_rows.piece_of[place], own.data());
  }
  PlainSums groups(audit.result.centers.size(), width);
  stated.groups().to_homes<long double>(
      of_rows.centers.size(), width,
      [&](std::size_t piece, long double* words) {
        std::copy_n(pieces.of(piece), width, words);
        return stated.labels()[piece];
      },
      [&](Row label, const long double* words) { groups.add(stated.groups().place_of(label), words); });
  return groups;
}

/// A row and the centre of its group, embedded, and the steps from that to this.
class Steps {
 public:
  Steps(const Audit& audit, const Grouping& of_rows)
      : space_(audit.workspace.space()),
        points_(audit.workspace.points()),
        of_rows_(of_rows),
        unwrapping_(unwrap_groups(audit, of_rows)),
        centers_(audit.rows.coordinates(of_rows.centers)) {}

  /// The step along an axis that the group goes around is NaN.
  void move_to(std::size_t place, Index piece) {
    space_.embed(&centers_[piece * space_.input_dim()], center.data());
    space_.embed(coordinates_of_row(points_, place), point.data());
    for (std::size_t axis = 0; axis < space_.dim(); ++axis) {
      const double start = unwrapping_.start(of_rows_.centers[piece], axis);
      along[axis] = std::isnan(start) ? start : unwrapping_.step(axis, start, center[axis], point[axis]);
    }
  }

  Point center{};
  Point point{};
  Point along{};

 private:
  const Space& space_;
  const Points& points_;
  const Grouping& of_rows_;
  Unwrapping unwrapping_;
  std::vector<double> centers_;
};

/// `moments` are those of check_catalog().
void check_spreads(const Audit& audit, const StatedGroups& stated, Steps& steps, const PlainSums& moments) {
  const Space& space = audit.workspace.space();
  const Result& result = audit.result;
  const std::size_t dim = space.dim();
  const std::vector<double> middles = stated.groups().fetch(
      stated.labels(),
      [&](std::size_t at) {
        return static_cast<double>(moments.of(at / dim)[2 + at % dim] / moments.of(at / dim)[1]);
      },
      dim);
  const PlainSums sums =
      sums_of_groups(audit, stated, 2, [&](std::size_t place, Index piece, long double* words) {
        steps.move_to(place, piece);
        Point centroid;
        double distance2 = 0;
        for (std::size_t axis = 0; axis < dim; ++axis) {
          const double step = steps.along[axis] - middles[piece * dim + axis];
          centroid[axis] = steps.center[axis] + middles[piece * dim + axis];
          distance2 += step * step;
        }
        if (space.sphere() && !std::isnan(distance2)) {
          space.project(centroid.data());
          distance2 = space.distance2(centroid.data(), steps.point.data());
        }
        words[0] = space.distance(distance2);
        words[1] = words[0] * words[0] * mass_of_row(audit.workspace.points(), place);
      });
  audit.comm.agree([&] {
    for (std::size_t group = 0; group < result.centers.size(); ++group) {
      const auto centroid = std::span(result.centroids).subspan(group * space.input_dim(), space.input_dim());
      const bool has_none = std::ranges::any_of(centroid, [](double x) { return std::isnan(x); });
      const auto extent = static_cast<double>(sums.of(group)[0]);
      const auto gyration = static_cast<double>(std::sqrt(sums.of(group)[1] / moments.of(group)[1]));
      // Near the middle of the sphere, rounding moves the centroid far.
      double length2 = 0;
      if (space.sphere()) space.embed(&result.center_points[group * 2], steps.center.data());
      for (std::size_t axis = 0; space.sphere() && axis < dim; ++axis)
        length2 += std::pow(
            steps.center[axis] + static_cast<double>(moments.of(group)[2 + axis] / moments.of(group)[1]), 2);
      const double doubt =
          (sum_tolerance * extent + space.rounding(extent)) / (space.sphere() ? std::sqrt(length2) : 1);
      for (const auto& [name, found, given] : {std::tuple("gyration", gyration, result.gyrations[group]),
                                               std::tuple("extent", extent, result.extents[group])})
        if (has_none ? !std::isnan(given) : !(std::abs(given - found) <= doubt))
          reject("the group of row {} has the {} {}, not {}", result.centers[group], name,
                 has_none ? NAN : found, given);
    }
  });
  audit.checked("so are their gyrations and extents");
}

void check_column(const Audit& audit, const StatedGroups& stated, const RowValues& column, bool is_mean,
                  const NamedArray& array) {
  const PlainSums sums =
      sums_of_groups(audit, stated, 4, [&](std::size_t place, Index /*piece*/, long double* words) {
        const double value = column.values[place * column.stride];
        words[1] = !std::isfinite(value) ? 0 : is_mean ? mass_of_row(audit.workspace.points(), place) : 1;
        words[2] = std::isfinite(value) ? words[1] * value : 0;
        words[3] = std::abs(words[2]);
      });
  audit.comm.agree([&] {
    for (std::size_t group = 0; const double given : std::get<std::vector<double>>(array.values)) {
      const long double* words = sums.of(group);
      const long double divisor = is_mean ? words[1] : 1;
      const auto found = static_cast<double>(words[2] / divisor);
      if (divisor == 0 ? !std::isnan(given)
                       : !(std::abs(given - found) <= sum_tolerance * words[3] / divisor))
        reject("the group of row {} has the {} {}, not {}", audit.result.centers[group], array.name, found,
               given);
      ++group;
    }
  });
  audit.checked("so is {}", array.name);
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
  const Points& points = audit_.workspace.points();
  Steps steps(audit_, grouping_);
  // The radius, the mass, and for each axis the mass times the step from the centre.
  const PlainSums groups =
      sums_of_groups(audit_, *this, 2 + space.dim(), [&](std::size_t place, Index piece, long double* words) {
        steps.move_to(place, piece);
        words[0] = space.distance(space.distance2(steps.center.data(), steps.point.data()));
        words[1] = mass_of_row(points, place);
        for (std::size_t axis = 0; axis < space.dim(); ++axis) words[2 + axis] = words[1] * steps.along[axis];
      });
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
  if (result.has_spreads) check_spreads(audit_, *this, steps, groups);
  auto array = result.more.begin();
  for (const RowValues& column : points.group_means) check_column(audit_, *this, column, true, *array++);
  for (const RowValues& column : points.group_sums) check_column(audit_, *this, column, false, *array++);
}

}  // namespace netprune::audit
