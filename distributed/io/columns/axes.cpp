#include "distributed/io/columns/axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"

namespace netprune::io {
namespace {

bool is_angle_unit(std::string_view text) {
  const auto unit = parse_unit(text);
  return unit && unit->kind == Unit::Kind::angle;
}

/// The axes of a map have the units of its reference system, unless they say otherwise.
std::string unit_of(const Column& column, const ReferenceSystem& system) {
  const std::string unit = column.unit.empty() ? std::string(unit_in_name(column.name)) : column.unit;
  const std::string meaning = meaning_of(column.name);
  return !unit.empty()                      ? unit
         : meaning == "x" || meaning == "y" ? system.unit
         : meaning == "z"                   ? system.vertical_unit
                                            : "";
}

class UnitSettler {
 public:
  UnitSettler(const Schema& schema, const Selection& selection, const ReadOptions& options, Axes& axes)
      : schema_(schema),
        chosen_(selection.coordinates),
        options_(options),
        axes_(axes),
        has_doubt_(!selection.doubts.empty()) {}

  void run() {
    axes_.scales.assign(chosen_.size(), 1);
    for (const std::size_t column : chosen_)
      axes_.units.push_back(unit_of(schema_.columns[column], schema_.system));
    if (!options_.units.empty()) take_given_units();
    axes_.stored_units = axes_.units;
    take_system();
    axes_.counts_hours = options_.sky && unit_ratio(axes_.units[0], "deg") != 1;
    if (options_.heedless && !(options_.on_sphere() && schema_.format == "FITS")) return;
    if (options_.on_sphere()) {
      for (std::size_t axis = 0; axis < chosen_.size(); ++axis) turn_into_degrees(axis);
    } else {
      check_angles_in_plane();
      match_first_unit();
    }
  }

 private:
  void warn(std::string_view doubt) {
    axes_.notes.push_back(fmt::format("warning: {}: {}", schema_.source, doubt));
  }

  void object(std::string_view reason) {
    if (!options_.describing && !options_.heedless && !options_.further_dimensions)
      refuse(schema_.source, reason);
    warn(reason);
  }

  void take_given_units() {
    const std::vector<std::string>& given = options_.units;
    if (given.size() != 1 && given.size() != chosen_.size())
      refuse(schema_.source,
             fmt::format("--units has {} units for the coordinates {}; give one, or one for each",
                         given.size(), listed(axes_.columns)));
    for (std::size_t axis = 0; axis < chosen_.size(); ++axis) {
      // The units follow --columns, even where names have put the angles in the other order.
      const bool is_swapped = options_.on_sphere() && options_.columns.size() == 2 &&
                              (meaning_of(options_.columns[0]) == meaning_of(axes_.columns[1]) ||
                               options_.columns[0] == std::to_string(chosen_[1]));
      const std::string& unit = given[given.size() == 1 ? 0 : is_swapped ? 1 - axis : axis];
      // The option may have been meant for another input.
      if (unit_ratio(axes_.units[axis], unit).value_or(1) != 1)
        warn(fmt::format("column {} is in {}, but is taken to be in {}, as --units says",
                         shown(axes_.columns[axis]), axes_.units[axis], unit));
      axes_.units[axis] = unit;
    }
  }

  /// A header has one frame for a table that may hold the angles of several.
  void take_system() {
    const ReferenceSystem named = options_.sky ? sky_frame_of_column(axes_.columns[0]) : ReferenceSystem{};
    axes_.system = named.is_stated() ? named : schema_.system;
    // A map's projection is not that of the angles beside its x and y.
    if (options_.on_sphere() && !axes_.system.is_geographic && !axes_.system.unit.empty()) axes_.system = {};
  }

  void convert(std::size_t axis, double ratio, const std::string& unit) {
    if (ratio == 1) return;
    axes_.notes.push_back(fmt::format("{}: turned column {} from {} into {}", schema_.source,
                                      shown(axes_.columns[axis]), axes_.units[axis], unit));
    axes_.scales[axis] = ratio;
    axes_.units[axis] = unit;
  }

  void turn_into_degrees(std::size_t axis) {
    const std::string& unit = axes_.units[axis];
    if (unit.empty()) return;
    if (const auto ratio = unit_ratio(unit, "deg")) return convert(axis, *ratio, "degrees");
    const std::string column = shown(axes_.columns[axis]);
    if (parse_unit(unit))
      object(fmt::format(
          "column {} is in {}, which is a length and no angle; leave out {}, or say which angles the "
          "columns hold, as in --units deg",
          column, shown(unit), options_.sky ? "--sky" : "--latlon"));
    else if (schema_.columns[chosen_[axis]].unit.empty())
      warn(fmt::format("column {} is taken to be in degrees; if {} is another unit, give one with --units",
                       column, shown(unit)));
    else
      object(
          fmt::format("column {} is in {}, which is no known unit of angle; say what the columns hold, as in "
                      "--units deg or --units hour,deg",
                      column, shown(unit)));
  }

  /// A plane of angles may be meant, if the user has chosen just those.
  void check_angles_in_plane() {
    const auto angles = std::ranges::count_if(axes_.units, is_angle_unit);
    const bool is_all = angles == std::ssize(chosen_);
    if (angles > 0 && axes_.system.is_geographic && (!is_all || options_.columns.empty()))
      object(fmt::format(
          "its reference system {} has longitudes and latitudes in degrees, which are no lengths; add {}. "
          "--units m takes the numbers as they are",
          axes_.system.label(),
          axes_.system.wkt.find(sky_datum) != std::string::npos
              ? "--sky"
              : "--latlon for distances in km on the globe, or project it"));
    else if (is_all && angles == 2 &&
             (axes_.system.is_geographic || (options_.columns.empty() && !has_doubt_)))
      warn(
          fmt::format("its coordinates are angles, in {}, but are taken as a plane; --latlon or --sky "
                      "measures on a sphere",
                      axes_.units[0]));
  }

  void match_first_unit() {
    const std::vector<std::string>& units = axes_.units;
    const std::size_t first = std::ranges::find_if_not(units, &std::string::empty) - units.begin();
    for (std::size_t axis = first + 1; axis < units.size(); ++axis) {
      if (units[axis].empty()) continue;
      if (const auto ratio = unit_ratio(units[axis], units[first]))
        convert(axis, *ratio, units[first]);
      else
        warn(fmt::format(
            "column {} is in {} and column {} in {}, but distances take all coordinates to have one "
            "unit; give their units with --units, or choose others with --columns",
            shown(axes_.columns[first]), shown(units[first]), shown(axes_.columns[axis]),
            shown(units[axis])));
    }
  }

  const Schema& schema_;
  const std::vector<std::size_t>& chosen_;
  const ReadOptions& options_;
  Axes& axes_;
  bool has_doubt_;  // which has been told already
};

/// Why the box has no lengths along these columns; empty if it has, or if there is no box.
std::string take_sides(const Schema& schema, const Columns& places, FileBox& taken) {
  const auto& [sides, along, problem, doubt, shares_units] = schema.box;
  if (sides.empty() || !problem.empty()) return problem;
  if (along.empty() && sides.size() > 1 && sides.size() != places.size())
    return fmt::format("its box has {} axes, and the points have {}", sides.size(), places.size());
  for (std::size_t axis = 0; axis < places.size(); ++axis) {
    const std::size_t at = !along.empty()      ? std::ranges::find(along, places[axis]) - along.begin()
                           : sides.size() == 1 ? 0
                                               : axis;
    const StatedBox::Side side =
        at < sides.size() ? sides[at] : StatedBox::Side{.fault = "does not apply to"};
    const std::string name = shown(schema.label(places[axis]));
    if (!std::isfinite(side.length) || side.length < 0)
      return fmt::format("its box has the length {} along column {}", side.length, name);
    if (!side.fault.empty()) return fmt::format("its box {} column {}", side.fault, name);
    taken.lengths.push_back(side.length);
    if (side.start) taken.origin.push_back(*side.start);
  }
  return "";
}

}  // namespace

Axes axes_of(const Schema& schema, const Selection& selection, const ReadOptions& options) {
  Axes axes;
  axes.name = schema.source;
  axes.places = selection.coordinates;
  axes.columns = schema.labels(axes.places);
  for (const std::string& doubt : selection.doubts)
    axes.notes.push_back(fmt::format("warning: {}: {}", schema.source, doubt));
  UnitSettler(schema, selection, options, axes).run();
  return axes;
}

void take_box(const Schema& schema, const ReadOptions& options, Axes& axes) {
  FileBox& box = axes.box = {};
  if (std::string problem = take_sides(schema, axes.places, box); !problem.empty())
    box = {.problem = std::move(problem)};
  scale_rows(axes.scales, box.lengths);
  scale_rows(axes.scales, box.origin);
  if (!options.want_box || (options.may_lack_box && box.lengths.empty() && box.problem.empty())) return;
  if (box.lengths.empty())
    refuse(schema.source, fmt::format("--periodic auto needs a rectangular box, and {}; leave that option "
                                      "out, or give the lengths, as in --periodic L or Lx,Ly,Lz",
                                      box.problem.empty() ? "it has no box" : box.problem));
  if (!schema.box.doubt.empty())
    axes.notes.push_back(fmt::format("warning: {}: {}", schema.source, schema.box.doubt));
}

void scale_rows(const std::vector<double>& scales, std::span<double> values) {
  for (std::size_t axis = 0; axis < scales.size(); ++axis)
    for (std::size_t at = axis; scales[axis] != 1 && at < values.size(); at += scales.size())
      values[at] *= scales[axis];
}

std::optional<double> read_sexagesimal(std::string_view text, std::size_t axis, const Axes& axes,
                                       const ReadOptions& options) {
  const auto angle = options.on_sphere() ? parse_sexagesimal(text) : std::nullopt;
  if (!angle) return std::nullopt;
  const bool is_height = axis == (options.sky ? 1 : 0);
  const bool is_hours = angle->lead == Sexagesimal::Lead::hours ||
                        (angle->lead == Sexagesimal::Lead::unmarked && axis == 0 && axes.counts_hours);
  const bool says_height = angle->hemisphere == 'N' || angle->hemisphere == 'S';
  if ((is_hours && (is_height || std::abs(angle->seconds) > 24 * 3600)) ||
      (angle->hemisphere != 0 && says_height != is_height))
    return std::nullopt;
  // A sign counts the way that the column does, and a hemisphere speaks for itself.
  const double scale = angle->hemisphere != 0 ? axes.scales[axis] : std::abs(axes.scales[axis]);
  return angle->seconds / ((is_hours ? 240 : 3600) * scale);
}

}  // namespace netprune::io
