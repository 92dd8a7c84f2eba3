#include "distributed/io/export/export.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/export/sinks.hpp"

namespace netprune::io {
namespace {

using Coordinates = Sink::Coordinates;

std::string axis_name(std::size_t axis) {
  return axis < 3 ? std::string(1, "xyz"[axis]) : fmt::format("x{}", axis);
}

/// As the job had them: in one unit, and none for a dropped row.
SheetColumn parsed_coordinate(const Table& table, std::size_t axis, std::string name) {
  SheetColumn column =
      SheetColumn::in_memory(std::move(name), Values::of(table.coordinates.data() + axis, table.dim));
  column.unit = table.units[axis];
  column.alias = table.columns[axis];
  column.axis = axis;
  return column;
}

void add_xyz(Sheet& sheet) {
  static constexpr double zero = 0;
  const Table& table = sheet.table;
  std::vector<std::string> moves;
  for (std::size_t place = 0; place < std::max<std::size_t>(table.dim, 3); ++place) {
    const std::size_t axis = sheet.reading.latlon && !sheet.reading.sky && place < 2 ? 1 - place : place;
    const bool is_given = axis < table.places.size();
    sheet.columns.push_back(is_given ? parsed_coordinate(table, axis, axis_name(place))
                                     : SheetColumn::in_memory(axis_name(place), Values::of(&zero, 0)));
    sheet.columns.back().axis = place;
    const std::string meaning =
        is_given && !sheet.reading.on_sphere() && place < 3 ? meaning_of(table.columns[axis]) : "";
    if (meaning.size() == 1 && meaning.find_first_of("xyz") == 0 && meaning != axis_name(place))
      moves.push_back(fmt::format("its {} holds the input's {}", "XYZ"[place], table.columns[axis]));
  }
  if (!moves.empty())
    sheet.warn(
        fmt::format("{}, since the axes follow --columns; a .csv file keeps the names", listed(moves)));
}

void add_input_columns(Sheet& sheet, Coordinates form) {
  const Table& table = sheet.table;
  const Schema& schema = table.schema;
  const std::vector<std::string> names = coordinate_names(table, sheet.reading);
  for (const std::size_t origin : schema.all()) {
    SheetColumn column{schema.columns[origin], origin};
    const std::size_t axis = std::ranges::find(table.places, origin) - table.places.begin();
    if (axis < table.places.size()) column.axis = axis;
    column.was_unnamed = column.name.empty() || column.name == std::to_string(origin) ||
                         (column.axis && parse_whole(column.name));
    if (column.was_unnamed) column.name = column.axis ? names[axis] : fmt::format("column_{}", origin);
    if (column.axis) column.unit = table.stored_units[axis];
    if (column.axis && form == Coordinates::as_numbers && (schema.is_spelled || !column.type.is_number())) {
      sheet.columns.push_back(parsed_coordinate(table, axis, names[axis]));
      if (!column.derived) sheet.columns.back().vector = column.vector;
    } else if (!(column.axis && form == Coordinates::as_xyz) && !column.derived &&
               !(column.vacant && (form != Coordinates::as_typed || !schema.is_spelled))) {
      sheet.columns.push_back(std::move(column));
    }
  }
}

/// The word `input` stands for all of the input's columns.
void pick_columns(Sheet& sheet, const std::vector<std::string>& picks, Coordinates form) {
  const std::vector<SheetColumn> all = std::exchange(sheet.columns, {});
  Schema offered{sheet.path, {all.begin(), all.end()}};
  for (Column& column : offered.columns) column.companion = column.derived = false;
  Columns picked;
  for (const std::string& name : picks) {
    const bool means_input = name == "input" && std::ranges::count(all, name, &Column::name) == 0;
    const Columns found = means_input ? offered.all() : find_columns(offered, name, sheet.picker);
    for (const std::size_t at : found) {
      if (means_input && all[at].is_added) continue;
      if (std::ranges::count(picked, at) > 0)
        refuse(sheet.path, fmt::format("{} names column {} twice", sheet.picker, shown(all[at].name)));
      picked.push_back(at);
      sheet.columns.push_back(all[at]);
      if (found.size() == 1) sheet.columns.back().vector.clear();
    }
  }
  // Without these the rows would be no points.
  const Schema& schema = sheet.table.schema;
  auto front = sheet.columns.begin();
  for (std::size_t at = 0; at < all.size() && form >= Coordinates::as_xyz; ++at) {
    const auto& origin = all[at].origin;
    const bool is_native = form == Coordinates::native && origin &&
                           (origin == schema.withheld || std::ranges::count(schema.implied, *origin) > 0);
    if ((all[at].axis || is_native) && std::ranges::count(picked, at) == 0)
      front = sheet.columns.insert(front, all[at]) + 1;
  }
}

void warn_of_withheld_rows(Sheet& sheet) {
  const Table& table = sheet.table;
  bool has_dropped = false;
  for (Row row = 0; row < std::ssize(table.dropped); ++row)
    has_dropped = has_dropped || (table.dropped[row] != 0 && sheet.is_kept(row));
  if (table.schema.withheld && sheet.comm.any(has_dropped))
    sheet.warn(
        fmt::format("rows that were left out are in it too; those that {} will count if it is read back",
                    table.schema.why_void));
}

}  // namespace

void lay_out(Sheet& sheet, const Sink& sink, std::vector<SheetColumn> added,
             const std::vector<std::string>& picks) {
  const Coordinates form = sink.plan(sheet);
  gather_columns(sheet, form, std::move(added), picks);
  if (form < Coordinates::as_xyz) warn_of_withheld_rows(sheet);
}

void gather_columns(Sheet& sheet, Coordinates form, std::vector<SheetColumn> added,
                    const std::vector<std::string>& picks) {
  if (form == Coordinates::as_xyz) add_xyz(sheet);
  const std::size_t first = sheet.columns.size();
  add_input_columns(sheet, form);
  for (SheetColumn& column : added) column.is_added = true;
  // A column of the result that is not picked leaves its name to the input's.
  std::vector<SheetColumn> ahead(sheet.columns.begin(),
                                 sheet.columns.begin() + static_cast<std::ptrdiff_t>(first));
  std::erase_if(added, [&](const SheetColumn& column) {
    return !picks.empty() && std::ranges::count(sheet.columns, column.name, &Column::name) > 0 &&
           std::ranges::count(picks, column.name) + std::ranges::count(picks, column.name + "_input") +
                   std::ranges::count(picks, column.vector) ==
               0;
  });
  ahead.insert(ahead.end(), added.begin(), added.end());
  yield_names(std::span(sheet.columns).subspan(first), ahead);
  sheet.columns.insert(sheet.columns.end(), added.begin(), added.end());
  if (!picks.empty()) pick_columns(sheet, picks, form);
  for (SheetColumn& column : sheet.columns) {
    if (column.conflict.empty()) continue;
    if (!sheet.picker.empty())
      refuse(sheet.table.name,
             fmt::format("{}; name the columns that all files share with {}", column.conflict, sheet.picker));
    column.fault = column.conflict;
  }
  for (std::size_t at = 0; at < sheet.columns.size();)
    if (const std::string fault = sheet.columns[at].fault; fault.empty())
      ++at;
    else
      sheet.leave_out([&](const SheetColumn& column) { return column.fault == fault; }, fault);
  const auto is_held = [&](const SheetColumn& column) {
    return column.type.is_number() || column.type.is_text();
  };
  if (std::ranges::none_of(sheet.columns, is_held))
    refuse(sheet.path, fmt::format("{} leaves no column that it can hold; add another", sheet.picker));
}

std::vector<std::string> coordinate_names(const Table& table, const ReadOptions& reading) {
  std::vector<std::string> names = table.columns;
  const bool has_names =
      std::ranges::none_of(names, [](const std::string& label) { return parse_whole(label).has_value(); });
  if (!has_names && reading.on_sphere()) return {reading.sky ? "ra" : "lat", reading.sky ? "dec" : "lon"};
  for (std::size_t axis = 0; axis < names.size(); ++axis) {
    if (!has_names)
      names[axis] = table.dim <= 3 ? axis_name(axis) : fmt::format("x{}", axis);
    else if (const std::string_view old = unit_in_name(names[axis]); !old.empty() && table.scales[axis] != 1)
      names[axis].replace(old.data() - names[axis].data(), old.size(), table.units[axis]);
  }
  return names;
}

void yield_names(std::span<SheetColumn> own, std::span<const SheetColumn> added) {
  const auto is_among = [](std::span<const SheetColumn> columns, const std::string& name) {
    return std::ranges::count(columns, name, &Column::name) > 0;
  };
  for (SheetColumn& column : own) {
    if (!is_among(added, column.name)) continue;
    std::string free = column.name + "_input";
    while (is_among(own, free) || is_among(added, free)) free += "_input";
    column.name = free;
  }
}

void leave_out_unusual(Sheet& sheet) {
  sheet.leave_out(
      [](const SheetColumn& column) { return !column.type.is_number() && !column.type.is_text(); },
      "this format is written only with numbers and text");
}

void leave_out_last(Sheet& sheet, std::size_t count, std::string_view why,
                    const std::function<bool(const SheetColumn&)>& stay) {
  const std::vector<Sheet::Run> runs = sheet.runs();
  std::set<std::string> names;
  for (auto run = runs.rbegin(); run != runs.rend() && count > 0; ++run) {
    const std::span parts = std::span(sheet.columns).subspan(run->first, run->count);
    if (parts[0].is_added || parts[0].axis || (stay && stay(parts[0]))) continue;
    for (const SheetColumn& part : parts) names.insert(part.name);
    --count;
  }
  if (count > 0) refuse(sheet.path, fmt::format("the result has too many columns: {}", why));
  sheet.leave_out([&](const SheetColumn& column) { return names.contains(column.name); }, why);
}

std::string wkt_of(const Table& table, const ReadOptions& reading) {
  const ReferenceSystem& system = table.system;
  const std::string name = system.name.find('"') == std::string::npos ? system.name.substr(0, 200) : "";
  constexpr std::string_view in_degrees = R"(PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433])";
  if (reading.sky)
    return fmt::format(R"(GEOGCS["{}",{},{}])", name.empty() ? "sky" : name, sky_datum, in_degrees);
  if (!system.wkt.empty() && system.is_geographic == reading.latlon &&
      std::ranges::count(table.scales, 1) == table.dim && system.wkt.size() < UINT16_MAX)
    return system.wkt;
  if (reading.latlon)
    return fmt::format(
        R"(GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],{},AUTHORITY["EPSG","4326"]])",
        in_degrees);
  const auto metres = unit_ratio(table.units[0], "m");
  if (!metres || table.units[0].find('"') != std::string::npos) return "";
  return fmt::format(R"(LOCAL_CS["",LOCAL_DATUM["",0],UNIT["{}",{}]])", table.units[0], *metres);
}

std::vector<std::uint8_t> mark_rows(const Homes& homes, std::span<const Row> rows) {
  std::vector<std::uint8_t> marks(homes.own_rows());
  homes.to_homes<char>(
      rows.size(), 0, [&](std::size_t at, char* /*none*/) { return rows[at] < 0 ? no_row : rows[at]; },
      [&](Row row, const char* /*none*/) { marks[homes.place_of(row)] = 1; });
  return marks;
}

}  // namespace netprune::io
