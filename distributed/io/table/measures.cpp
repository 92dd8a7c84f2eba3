#include "distributed/io/table/measures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/table/units.hpp"
#include "distributed/io/table/words.hpp"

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
  UnitSettler(const Schema& schema, const Selection& selection, const ReadOptions& options, Table& table)
      : schema_(schema),
        chosen_(selection.coordinates),
        options_(options),
        table_(table),
        has_doubt_(!selection.doubt.empty()) {}

  void run() {
    table_.scales.assign(chosen_.size(), 1);
    for (const std::size_t column : chosen_)
      table_.units.push_back(unit_of(schema_.columns[column], schema_.system));
    if (!options_.units.empty()) take_given_units();
    take_system();
    table_.counts_hours = options_.sky && unit_ratio(table_.units[0], "deg") != 1;
    if (options_.heedless && !(options_.on_sphere() && table_.format == "FITS")) return;
    if (options_.on_sphere()) {
      for (std::size_t axis = 0; axis < chosen_.size(); ++axis) turn_into_degrees(axis);
    } else {
      check_angles_in_plane();
      match_first_unit();
    }
  }

 private:
  void warn(std::string_view doubt) {
    table_.notes.push_back(fmt::format("warning: {}: {}", schema_.source, doubt));
  }

  void object(std::string_view reason) {
    if (!options_.describing && !options_.heedless) refuse(schema_.source, reason);
    warn(reason);
  }

  void take_given_units() {
    const std::vector<std::string>& given = options_.units;
    if (given.size() != 1 && given.size() != chosen_.size())
      refuse(schema_.source,
             fmt::format("--units has {} units for the coordinates {}; give one, or one for each",
                         given.size(), listed(table_.columns)));
    for (std::size_t axis = 0; axis < chosen_.size(); ++axis) {
      // The units follow --columns, even where names have put the angles in the other order.
      const bool is_swapped = options_.on_sphere() && options_.columns.size() == 2 &&
                              (meaning_of(options_.columns[0]) == meaning_of(table_.columns[1]) ||
                               options_.columns[0] == std::to_string(chosen_[1]));
      const std::string& unit = given[given.size() == 1 ? 0 : is_swapped ? 1 - axis : axis];
      // The option may have been meant for another input.
      if (unit_ratio(table_.units[axis], unit).value_or(1) != 1)
        warn(fmt::format("column {} is in {}, but is taken to be in {}, as --units says",
                         shown(table_.columns[axis]), table_.units[axis], unit));
      table_.units[axis] = unit;
    }
  }

  /// A header has one frame for a table that may hold the angles of several.
  void take_system() {
    const ReferenceSystem named = options_.sky ? sky_frame_of_column(table_.columns[0]) : ReferenceSystem{};
    table_.system = named.is_stated() ? named : schema_.system;
    // A map's projection is not that of the angles beside its x and y.
    if (options_.on_sphere() && !table_.system.is_geographic && !table_.system.unit.empty())
      table_.system = {};
  }

  void convert(std::size_t axis, double ratio, const std::string& unit) {
    if (ratio == 1) return;
    table_.notes.push_back(fmt::format("{}: turned column {} from {} into {}", schema_.source,
                                       shown(table_.columns[axis]), table_.units[axis], unit));
    table_.scales[axis] = ratio;
    table_.units[axis] = unit;
  }

  void turn_into_degrees(std::size_t axis) {
    const std::string& unit = table_.units[axis];
    if (unit.empty()) return;
    if (const auto ratio = unit_ratio(unit, "deg")) return convert(axis, *ratio, "degrees");
    const std::string column = shown(table_.columns[axis]);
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
    const auto angles = std::ranges::count_if(table_.units, is_angle_unit);
    const bool is_all = angles == table_.dim;
    if (angles > 0 && table_.system.is_geographic && (!is_all || options_.columns.empty()))
      object(fmt::format(
          "its reference system {} has longitudes and latitudes in degrees, which are no lengths; add {}. "
          "--units m takes the numbers as they are",
          table_.system.label(),
          table_.system.wkt.find(sky_datum) != std::string::npos
              ? "--sky"
              : "--latlon for distances in km on the globe, or project it"));
    else if (is_all && angles == 2 &&
             (table_.system.is_geographic || (options_.columns.empty() && !has_doubt_)))
      warn(
          fmt::format("its coordinates are angles, in {}, but are taken as a plane; --latlon or --sky "
                      "measures on a sphere",
                      table_.units[0]));
  }

  void match_first_unit() {
    const std::vector<std::string>& units = table_.units;
    const std::size_t first = std::ranges::find_if_not(units, &std::string::empty) - units.begin();
    for (std::size_t axis = first + 1; axis < units.size(); ++axis) {
      if (units[axis].empty()) continue;
      if (const auto ratio = unit_ratio(units[axis], units[first]))
        convert(axis, *ratio, units[first]);
      else
        warn(fmt::format(
            "column {} is in {} and column {} in {}, but distances take all coordinates to have one "
            "unit; give their units with --units, or choose others with --columns",
            shown(table_.columns[first]), shown(units[first]), shown(table_.columns[axis]),
            shown(units[axis])));
    }
  }

  const Schema& schema_;
  const std::vector<std::size_t>& chosen_;
  const ReadOptions& options_;
  Table& table_;
  bool has_doubt_;  // which has been told already
};

void scale_rows(const std::vector<double>& scales, std::span<double> values) {
  for (std::size_t axis = 0; axis < scales.size(); ++axis)
    for (std::size_t at = axis; scales[axis] != 1 && at < values.size(); at += scales.size())
      values[at] *= scales[axis];
}

}  // namespace

void settle_units(const Schema& schema, const Selection& selection, const ReadOptions& options,
                  Table& table) {
  UnitSettler(schema, selection, options, table).run();
}

void scale_coordinates(const std::vector<double>& scales, Table& table) {
  scale_rows(scales, table.coordinates);
}

void scale_box(const std::vector<double>& scales, FileBox& box) {
  scale_rows(scales, box.lengths);
  scale_rows(scales, box.origin);
}

std::optional<double> read_sexagesimal(std::string_view text, int axis, const Table& table,
                                       const ReadOptions& options) {
  const auto angle = options.on_sphere() ? parse_sexagesimal(text) : std::nullopt;
  if (!angle) return std::nullopt;
  const bool is_height = axis == (options.sky ? 1 : 0);
  const bool is_hours = angle->lead == Sexagesimal::Lead::hours ||
                        (angle->lead == Sexagesimal::Lead::unmarked && axis == 0 && table.counts_hours);
  const bool says_height = angle->hemisphere == 'N' || angle->hemisphere == 'S';
  if ((is_hours && (is_height || std::abs(angle->seconds) > 24 * 3600)) ||
      (angle->hemisphere != 0 && says_height != is_height))
    return std::nullopt;
  // A sign counts the way that the column does, and a hemisphere speaks for itself.
  const double scale = angle->hemisphere != 0 ? table.scales[axis] : std::abs(table.scales[axis]);
  return angle->seconds / ((is_hours ? 240 : 3600) * scale);
}

std::optional<double> read_spelled_angle(std::string_view text, int axis, const Table& table,
                                         const ReadOptions& options) {
  text = trimmed(text);
  if (const auto number = parse_real(text)) return number;
  return is_missing(text) ? std::nan("") : read_sexagesimal(text, axis, table, options);
}

}  // namespace netprune::io
