#include "distributed/io/table/alignment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "distributed/io/table/columns.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

// The spellings of one unit.
constexpr std::array<std::string_view, 12> unit_spellings{
    "m meter meters metre metres",
    "km kilometer kilometers kilometre kilometres",
    "cm centimeter centimeters centimetre centimetres",
    "mm millimeter millimeters millimetre millimetres",
    "um \u00B5m \u03BCm micron microns micrometer micrometers micrometre micrometres",
    "nm nanometer nanometers nanometre nanometres",
    "angstrom angstroms ang a \u00C5 \u00E5 \u212B",
    "ft foot feet",
    "in inch inches",
    "px pix pixel pixels",
    "rad radian radians",
    "deg \u00B0 \u00B0n \u00B0e dd degn dege deg_n deg_e"};

std::string unit_meant(std::string_view unit) {
  if (unit == "Mm") return "megametre";
  const std::string lower = lowered(trimmed(unit));
  if (lower.find("degree") != std::string::npos) return "deg";  // also CF's degrees_north and degrees_east
  for (const std::string_view spellings : unit_spellings)
    if (const auto words = words_of(spellings); std::ranges::count(words, lower) > 0)
      return std::string(words[0]);
  return lower;
}

bool units_differ(std::string_view one, std::string_view other) {
  return !one.empty() && !other.empty() && unit_meant(one) != unit_meant(other);
}

// Empty for a column that goes by its number.
std::vector<std::string> meanings_of(const Table& table) {
  std::vector<std::string> meanings;
  for (const std::string& name : table.columns) meanings.push_back(parse_whole(name) ? "" : meaning_of(name));
  return meanings;
}

// Where each of `wanted` stands among `names`; nothing unless they pair up one to one.
std::vector<std::size_t> places_of(const std::vector<std::string>& wanted,
                                   const std::vector<std::string>& names) {
  std::vector<std::size_t> places;
  for (const std::string& name : wanted) {
    if (name.empty() || parse_whole(name) || std::ranges::count(names, name) != 1 ||
        std::ranges::count(wanted, name) != 1)
      return {};
    places.push_back(std::ranges::find(names, name) - names.begin());
  }
  return places;
}

void reorder_axes(const std::vector<std::size_t>& places, Table& table) {
  const auto reorder = [&](auto& values) {
    const std::size_t dim = places.size();
    std::vector<std::decay_t<decltype(values[0])>> old(dim);
    for (std::size_t at = 0; at + dim <= values.size(); at += dim) {
      std::copy_n(&values[at], dim, old.begin());
      for (std::size_t axis = 0; axis < dim; ++axis) values[at + axis] = old[places[axis]];
    }
  };
  reorder(table.coordinates);
  reorder(table.columns);
  reorder(table.units);
  reorder(table.box);
}

bool shares_name_on_other_axis(const std::vector<std::string>& one, const std::vector<std::string>& other) {
  for (std::size_t axis = 0; axis < one.size(); ++axis)
    if (!one[axis].empty() && one[axis] != other[axis] && std::ranges::count(other, one[axis]) > 0)
      return true;
  return false;
}

}  // namespace

void check_units(Table& table) {
  const std::vector<std::string>& units = table.units;
  for (std::size_t axis = 0; axis < units.size(); ++axis) {
    for (std::size_t other = axis + 1; other < units.size(); ++other) {
      if (!units_differ(units[axis], units[other])) continue;
      table.notes.push_back(
          fmt::format("warning: {}: column {} is in {} and column {} in {}, but distances take all "
                      "coordinates to have one "
                      "unit; convert them, or choose others with --columns",
                      table.name, shown(table.columns[axis]), shown(units[axis]), shown(table.columns[other]),
                      shown(units[other])));
      return;
    }
  }
}

std::vector<std::string> align_tables(const Table& first, Table& second) {
  if (first.dim != second.dim || first.columns.size() != second.columns.size()) return {};
  std::vector<std::string> notes;
  std::vector<std::size_t> places = places_of(first.columns, second.columns);
  if (places.empty()) places = places_of(meanings_of(first), meanings_of(second));
  if (!std::ranges::is_sorted(places)) {
    reorder_axes(places, second);
    notes.push_back(fmt::format("{}: columns taken in the order {}, to match the names in {}", second.name,
                                listed(second.columns), first.name));
  }
  if (places.empty() && shares_name_on_other_axis(meanings_of(first), meanings_of(second)))
    notes.push_back(
        fmt::format("warning: the columns {} of {} are compared, in that order, with {} of {}; if that is "
                    "wrong, give them the same names",
                    listed(first.columns), first.name, listed(second.columns), second.name));
  for (std::size_t axis = 0; axis < std::min(first.units.size(), second.units.size()); ++axis) {
    if (!units_differ(first.units[axis], second.units[axis])) continue;
    notes.push_back(fmt::format(
        "warning: {} is in {} and {} in {}, but their numbers are compared as they are; convert one of them",
        first.name, shown(first.units[axis]), second.name, shown(second.units[axis])));
    break;
  }
  return notes;
}

}  // namespace netprune::io
