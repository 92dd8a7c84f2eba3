#include "distributed/io/table/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <initializer_list>

#include "distributed/io/table/choice_error.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

using Positions = std::vector<std::size_t>;
using Spellings = std::initializer_list<std::string_view>;

using Test = bool (*)(const Column&);

// "X [nm]" and "x (m)" are both x.
std::string bare_name(const Column& column) {
  std::string_view name = trimmed(column.name);
  if (name.ends_with(']') || name.ends_with(')')) name = trimmed(name.substr(0, name.find_first_of("[(")));
  return lowered(name);
}

bool is_among(std::string_view name, Spellings spellings) {
  return std::find(spellings.begin(), spellings.end(), name) != spellings.end();
}

bool is_called(const Column& column, Spellings spellings) { return is_among(bare_name(column), spellings); }

// One of `stems`, and then perhaps one of `endings`, with or without underscores.
bool is_angle(const Column& column, Spellings stems, Spellings endings) {
  std::string name = bare_name(column);
  // astropy stores a SkyCoord called c in c.ra and c.dec.
  if (name.ends_with(".ra") || name.ends_with(".dec")) name.erase(0, name.rfind('.') + 1);
  std::erase_if(name, [](char c) { return c == '_' || c == ' '; });
  return std::any_of(stems.begin(), stems.end(), [&](std::string_view stem) {
    return name == stem || (name.starts_with(stem) && is_among(name.substr(stem.size()), endings));
  });
}

const Spellings globe_endings{"deg", "degrees", "dd"};
const Spellings sky_endings{"deg", "j2000", "icrs"};

/// The two coordinates of a point on a sphere.
struct Angles {
  std::string_view option;
  std::array<std::string_view, 2> names;
  std::array<Test, 2> tests;
};

constexpr Angles globe_angles{
    "--latlon",
    {"latitude", "longitude"},
    {[](const Column& column) {
       return is_angle(column, {"latitude", "lat", "decimallatitude"}, globe_endings);
     },
     [](const Column& column) {
       return is_angle(column, {"longitude", "lon", "long", "lng", "decimallongitude"}, globe_endings);
     }}};
constexpr Angles sky_angles{"--sky",
                            {"right ascension", "declination"},
                            {[](const Column& column) {
                               return is_angle(column, {"ra", "rightascension"}, sky_endings);
                             },
                             [](const Column& column) {
                               return is_angle(column, {"dec", "de", "declination"}, sky_endings);
                             }}};

const Angles* angles_of(const ReadOptions& options) {
  return options.sky ? &sky_angles : options.latlon ? &globe_angles : nullptr;
}

std::string how_to_name(const Angles& angles) {
  return fmt::format("name {} and {}, in that order, with --columns", angles.names[0], angles.names[1]);
}

bool has_angles(const std::vector<Column>& columns, const Angles& angles) {
  return std::ranges::any_of(columns, angles.tests[0]) && std::ranges::any_of(columns, angles.tests[1]);
}

std::vector<std::string> labels_of(const Schema& schema, const Positions& columns) {
  std::vector<std::string> labels;
  for (const std::size_t column : columns) labels.push_back(column_label(schema, column));
  return labels;
}

Positions columns_where(const Schema& schema, const auto& test) {
  Positions found;
  for (std::size_t column = 0; column < schema.columns.size(); ++column)
    if (test(column)) found.push_back(column);
  return found;
}

std::vector<std::string> all_labels(const Schema& schema) {
  return labels_of(schema, columns_where(schema, [](std::size_t) { return true; }));
}

[[noreturn]] void refuse_listing(const Schema& schema, std::string_view reason, std::string_view way_out,
                                 const std::string& missing = "") {
  refuse_choice(missing.empty() ? ChoiceError::Kind::columns : ChoiceError::Kind::missing, schema.source,
                fmt::format("{}. Its columns are {}; {}", reason, listed(all_labels(schema)), way_out),
                missing);
}

std::optional<std::size_t> at_most_one(const Schema& schema, const Positions& found, std::string_view name) {
  if (found.size() > 1)
    refuse_listing(schema,
                   fmt::format("both column {} and column {} could be {}", found[0], found[1], shown(name)),
                   "choose by index, as in --columns 0,1");
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::optional<std::size_t> column_called(const Schema& schema, Spellings spellings) {
  const auto called = [&](std::size_t column) { return is_called(schema.columns[column], spellings); };
  return at_most_one(schema, columns_where(schema, called), *spellings.begin());
}

std::size_t find_column(const Schema& schema, const std::string& wanted, std::string_view option) {
  const std::string lower = lowered(trimmed(wanted));
  const auto name = [&](std::size_t column) -> const std::string& { return schema.columns[column].name; };
  Positions found = columns_where(schema, [&](std::size_t column) { return name(column) == wanted; });
  if (found.empty())
    found =
        columns_where(schema, [&](std::size_t column) { return lowered(trimmed(name(column))) == lower; });
  if (const auto named = at_most_one(schema, found, wanted)) return *named;
  const auto index = parse_whole(lower);
  if (index && *index >= 0 && static_cast<std::size_t>(*index) < schema.columns.size())
    return static_cast<std::size_t>(*index);
  if (const auto with_unit = column_called(schema, {lower})) return *with_unit;
  // The sign in "# trees" may belong to the name, or make a comment of the header.
  const auto unsigned_name = [](std::string_view text) {
    return lowered(text.substr(std::min(text.size(), text.find_first_not_of("#% "))));
  };
  if (!schema.columns.empty() && !name(0).empty() && unsigned_name(name(0)) == unsigned_name(lower)) return 0;
  refuse_listing(schema, fmt::format("there is no column {} for {}", shown(wanted), option),
                 "give one of those, or an index from 0", wanted);
}

bool has_numbers(const Column& column, bool of_angles) {
  return column.numeric || column.mixed || (of_angles && column.may_spell);
}

std::size_t find_numbers(const Schema& schema, const std::string& wanted, std::string_view option,
                         bool of_angles = false) {
  const std::size_t column = find_column(schema, wanted, option);
  if (!has_numbers(schema.columns[column], of_angles))
    refuse_listing(schema, fmt::format("{} needs numbers, but column {} holds none", option, shown(wanted)),
                   "choose another");
  return column;
}

Positions named_angles(const Schema& schema, const Angles& angles) {
  Positions found;
  for (std::size_t angle = 0; angle < 2; ++angle) {
    const auto called = [&](std::size_t column) { return angles.tests[angle](schema.columns[column]); };
    if (const auto column = at_most_one(schema, columns_where(schema, called), angles.names[angle]))
      found.push_back(*column);
  }
  return found.size() == 2 ? found : Positions{};
}

// One name is enough to show which angle is which.
void order_angles(const Schema& schema, const Angles& angles, Positions& pair) {
  const auto is = [&](std::size_t place, std::size_t angle) {
    const Column& column = schema.columns[pair[place]];
    // A geographic system has the longitude in x.
    const bool is_longitude = (angle == 1) == (angles.option == globe_angles.option);
    return angles.tests[angle](column) ||
           (schema.system.is_geographic && is_called(column, {is_longitude ? "x" : "y"}));
  };
  if ((is(0, 1) || is(1, 0)) && !is(0, 0) && !is(1, 1)) std::swap(pair[0], pair[1]);
}

Positions named_axes(const Schema& schema) {
  const auto x = column_called(schema, {"x"});
  const auto y = x ? column_called(schema, {"y"}) : std::nullopt;
  if (!x || !y) return {};
  const auto z = column_called(schema, {"z"});
  return z ? Positions{*x, *y, *z} : Positions{*x, *y};
}

bool has_other_role(const Selection& selection, std::size_t column) {
  return selection.weights == column || selection.colors == column || selection.masses == column ||
         std::any_of(selection.sums.begin(), selection.sums.end(),
                     [&](const auto& sum) { return sum.second == column; });
}

Positions remaining_columns(const Schema& schema, const Selection& selection, const Angles* angles) {
  std::string way_out = "name the coordinates with --columns";
  for (const Angles& named : {sky_angles, globe_angles})
    if (has_angles(schema.columns, named))
      way_out = fmt::format("add {}, or name the coordinates with --columns", named.option);
  if (angles != nullptr) way_out = how_to_name(*angles);
  Positions rest = columns_where(schema, [&](std::size_t column) {
    return !schema.columns[column].vacant && !has_other_role(selection, column);
  });
  const std::string missing =
      angles != nullptr ? fmt::format("no columns are called {} and {}", angles->names[0], angles->names[1])
                        : "no columns are called x and y";
  for (const std::size_t column : rest) {
    const Column& about = schema.columns[column];
    const std::string label = shown(column_label(schema, column));
    if (!about.numeric)
      refuse_listing(schema, fmt::format("{}, and column {} is not numbers", missing, label), way_out);
    if (about.row_index || names_row_index(about.name))
      refuse_listing(schema, fmt::format("{}, and column {} looks like a row index", missing, label),
                     way_out);
    // Names such as x and y do not tell which is the latitude; numbers, as pandas writes them, are no names.
    if (angles != nullptr && !about.name.empty() && !parse_whole(about.name))
      refuse_listing(schema, missing, way_out);
  }
  return rest;
}

Positions default_coordinates(const Schema& schema, const Selection& selection, const Angles* angles) {
  Positions named = angles != nullptr ? named_angles(schema, *angles) : named_axes(schema);
  if (angles != nullptr && named.empty() && schema.system.is_geographic) named = named_axes(schema);
  if (angles != nullptr && named.size() > 2) named.pop_back();
  const auto is_text = [&](std::size_t column) {
    return !has_numbers(schema.columns[column], angles != nullptr);
  };
  if (const auto text = std::find_if(named.begin(), named.end(), is_text); text != named.end())
    refuse_listing(schema, fmt::format("column {} holds no numbers", shown(column_label(schema, *text))),
                   "name the coordinates with --columns");
  if (!named.empty()) return named;
  if (!schema.implied.empty()) return schema.implied;
  return remaining_columns(schema, selection, angles);
}

std::string doubt_about(const Schema& schema, const Positions& coordinates, const Angles* angles) {
  std::vector<Column> taken;
  for (const std::size_t column : coordinates) taken.push_back(schema.columns[column]);
  if (angles == nullptr && has_angles(taken, globe_angles))
    return "latitude and longitude are taken as a plane; --latlon gives distances on the globe";
  if (angles == nullptr && has_angles(taken, sky_angles))
    return "right ascension and declination are taken as a plane; --sky gives angles on the sky";
  return "";
}

void check_dimension(const Schema& schema, std::size_t dim, const Angles* angles) {
  if (dim == 0) refuse(schema.source, "no column is left for the coordinates; name them with --columns");
  if (dim > static_cast<std::size_t>(max_dim))
    refuse(schema.source, fmt::format("{} columns are more than the limit of {} dimensions; choose some with "
                                      "--columns, or add --transpose if a matrix has a point in each column",
                                      dim, max_dim));
  if (angles != nullptr && dim != 2)
    refuse_listing(schema, fmt::format("{} needs 2 columns, not {}", angles->option, dim),
                   how_to_name(*angles));
}

void choose_flags(const Schema& schema, Selection& selection) {
  const auto is_chosen = [&](std::size_t column) { return selection.uses(column); };
  // Whoever asks for the flag wants the rows that have it.
  if (schema.withheld && !is_chosen(*schema.withheld)) selection.withheld = schema.withheld;
  const Positions chosen = columns_where(schema, is_chosen);
  selection.masks = columns_where(schema, [&](std::size_t column) {
    const std::string& name = schema.columns[column].name;
    return name.ends_with(".mask") && std::ranges::any_of(chosen, [&](std::size_t masked) {
             return schema.columns[masked].name + ".mask" == name;
           });
  });
}

}  // namespace

bool Selection::uses(std::size_t column) const {
  return has_other_role(*this, column) || std::ranges::count(coordinates, column) > 0;
}

Selection choose_columns(const Schema& schema, const ReadOptions& options) {
  Selection selection;
  const Angles* angles = angles_of(options);
  if (!options.weights.empty()) selection.weights = find_numbers(schema, options.weights, "--weights");
  if (!options.colors.empty()) selection.colors = find_column(schema, options.colors, "--colors");
  for (const std::string& name : options.sums) selection.sums[name] = find_numbers(schema, name, "sum()");
  if (!options.masses.empty()) selection.masses = find_numbers(schema, options.masses, "--masses");
  if (options.masses.empty() && options.want_masses && !options.heedless) selection.masses = schema.masses;
  Positions& coordinates = selection.coordinates;
  for (const std::string& name : options.columns) {
    const std::size_t column = find_numbers(schema, name, "--columns", angles != nullptr);
    if (std::find(coordinates.begin(), coordinates.end(), column) != coordinates.end())
      refuse(schema.source, fmt::format("--columns names column {} twice", shown(name)));
    coordinates.push_back(column);
  }
  if (options.columns.empty()) coordinates = default_coordinates(schema, selection, angles);
  check_dimension(schema, coordinates.size(), angles);
  if (angles != nullptr) order_angles(schema, *angles, coordinates);
  if (options.columns.empty()) selection.doubt = doubt_about(schema, coordinates, angles);
  if (!options.heedless) choose_flags(schema, selection);
  return selection;
}

bool names_coordinates(const std::vector<std::string>& names, const ReadOptions& options) {
  const auto has = [&](Spellings spellings) {
    return std::any_of(names.begin(), names.end(),
                       [&](const std::string& name) { return is_called({name}, spellings); });
  };
  const auto has_name = [&](const std::string& wanted) {
    return !parse_real(wanted) &&
           (has({lowered(wanted)}) || std::count(names.begin(), names.end(), wanted) > 0);
  };
  const auto& wanted = options.columns;
  std::vector<Column> columns;
  for (const std::string& name : names) columns.push_back({name});
  return (has({"x"}) && has({"y"})) || has_angles(columns, globe_angles) || has_angles(columns, sky_angles) ||
         (!wanted.empty() && std::all_of(wanted.begin(), wanted.end(), has_name));
}

std::string meaning_of(const std::string& name) {
  for (const Angles& angles : {globe_angles, sky_angles})
    for (std::size_t angle = 0; angle < 2; ++angle)
      if (angles.tests[angle]({name})) return std::string(angles.names[angle]);
  return bare_name({name});
}

bool names_axis(const std::string& name) {
  const std::string meaning = meaning_of(name);
  return is_among(meaning, {"x", globe_angles.names[0], globe_angles.names[1], sky_angles.names[0]}) ||
         meaning.ends_with("_x") ||
         (meaning.ends_with("_0") && names_positions(meaning.substr(0, meaning.size() - 2)));
}

bool names_row_index(const std::string& name) {
  return is_called({name},
                   {"id", "index", "idx", "row", "rowid", "fid", "objectid", "unnamed: 0", "rownames"});
}

bool names_positions(const std::string& name) {
  return is_called({name}, {"pos", "position", "positions", "xyz", "coords", "coordinates"});
}

std::string column_label(const Schema& schema, std::size_t column) {
  const std::string& name = schema.columns[column].name;
  return name.empty() ? std::to_string(column) : name;
}

}  // namespace netprune::io
