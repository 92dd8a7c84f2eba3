// Matching the coordinates of two tables.
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/axes.hpp"
#include "distributed/io/columns/units.hpp"

namespace netprune::io {
namespace {

// Empty for a column that goes by its number.
std::vector<std::string> meanings_of(const Axes& axes) {
  std::vector<std::string> meanings;
  for (const std::string& name : axes.columns) meanings.push_back(parse_whole(name) ? "" : meaning_of(name));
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

void reorder_axes(const std::vector<std::size_t>& places, Axes& axes, std::span<double> coordinates) {
  const auto reorder = [&](auto& values) {
    const std::size_t dim = places.size();
    std::vector<std::decay_t<decltype(values[0])>> old(dim);
    for (std::size_t at = 0; at + dim <= values.size(); at += dim) {
      std::copy_n(&values[at], dim, old.begin());
      for (std::size_t axis = 0; axis < dim; ++axis) values[at + axis] = old[places[axis]];
    }
  };
  reorder(coordinates);
  reorder(axes.places);
  reorder(axes.columns);
  reorder(axes.units);
  reorder(axes.stored_units);
  reorder(axes.scales);
  reorder(axes.box.lengths);
  reorder(axes.box.origin);
}

bool shares_name_on_other_axis(const std::vector<std::string>& one, const std::vector<std::string>& other) {
  for (std::size_t axis = 0; axis < one.size(); ++axis)
    if (!one[axis].empty() && one[axis] != other[axis] && std::ranges::count(other, one[axis]) > 0)
      return true;
  return false;
}

/// An axis without a unit has that of the table's others.
std::string unit_of_axis(const Axes& axes, std::size_t axis) {
  const auto stated = std::ranges::find_if_not(axes.units, &std::string::empty);
  return stated == axes.units.end() ? "" : axes.units[axis].empty() ? *stated : axes.units[axis];
}

void match_units(const Axes& first, Axes& second, std::span<double> coordinates,
                 std::vector<std::string>& notes) {
  std::vector<double> scales(second.units.size(), 1);
  std::vector<std::string> units = second.units;
  for (std::size_t axis = 0; axis < scales.size(); ++axis) {
    const std::string from = unit_of_axis(second, axis);
    const std::string to = unit_of_axis(first, axis);
    const auto ratio = from.empty() || to.empty() ? 1 : unit_ratio(from, to);
    if (ratio == 1) continue;
    std::string note =
        ratio ? fmt::format("{}: turned its coordinates from {} into {}, the unit of {}", second.name, from,
                            to, first.name)
              : fmt::format(
                    "warning: {} is in {} and {} in {}, but their numbers are compared as they are; "
                    "convert one of them",
                    first.name, shown(to), second.name, shown(from));
    if (std::ranges::count(notes, note) == 0) notes.push_back(std::move(note));
    scales[axis] = ratio.value_or(1);
    if (ratio) units[axis] = to;
  }
  second.units = units;
  scale_rows(scales, second.scales);
  for (const std::span<double> values :
       {coordinates, std::span(second.box.lengths), std::span(second.box.origin)})
    scale_rows(scales, values);
}

}  // namespace

std::vector<std::string> align_axes(const Axes& first, Axes& second, std::span<double> coordinates,
                                    bool converts) {
  if (first.columns.size() != second.columns.size()) return {};
  std::vector<std::string> notes;
  std::vector<std::size_t> places = places_of(first.columns, second.columns);
  if (places.empty()) places = places_of(meanings_of(first), meanings_of(second));
  if (!std::ranges::is_sorted(places)) {
    reorder_axes(places, second, coordinates);
    notes.push_back(fmt::format("{}: columns taken in the order {}, to match the names in {}", second.name,
                                listed(second.columns), first.name));
  }
  if (places.empty() && shares_name_on_other_axis(meanings_of(first), meanings_of(second)))
    notes.push_back(
        fmt::format("warning: the columns {} of {} are compared, in that order, with {} of {}; if that is "
                    "wrong, give them the same names",
                    listed(first.columns), first.name, listed(second.columns), second.name));
  if (converts) match_units(first, second, coordinates, notes);
  if (systems_differ(first.system, second.system, first.columns.size() > 2))
    notes.push_back(
        fmt::format("warning: the reference system of {} is {} and that of {} is {}, but their places are "
                    "compared as they are; unless those are two names for one system, transform a file",
                    first.name, first.system.label(), second.name, second.system.label()));
  return notes;
}

}  // namespace netprune::io
