#include "distributed/io/table/merger.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/names.hpp"
#include "distributed/io/columns/units.hpp"

namespace netprune::io {
namespace {

std::string kind_of_note(std::string note, const std::string& file) {
  for (std::size_t at = 0; (at = note.find(file, at)) != std::string::npos;) note.erase(at, file.size());
  std::erase_if(note, is_digit);
  return note;
}

bool is_one_format(std::string_view one, std::string_view other) {
  return one == other ||
         (one.starts_with("LA") && other.starts_with("LA") && one.size() == 3 && other.size() == 3);
}

bool units_differ(const std::string& one, const std::string& other) {
  return !one.empty() && !other.empty() && unit_ratio(one, other) != 1;
}

/// The least and the greatest value that a column of integers can have.
std::pair<Count, Count> range_of(const Column& column) {
  const auto zero = static_cast<Count>(column.coding.zero);
  if (column.coding.bits > 0) return {0, (1 << column.coding.bits) - 1};
  return {column.type.least() + zero, column.type.most() + zero};
}

/// Gives `column` a type that holds the numbers of both. False if none does.
bool widen(Column& column, const Column& other) {
  const auto holds_integers = [](const Column& one) {
    return one.type.is_integer() && one.coding.keeps_integers();
  };
  const auto grid_of = [](const Column& one) {
    return one.varies                                            ? one.grid
           : one.type == signed_of(4) && !one.coding.marks_any() ? std::vector{one.coding}
                                                                 : std::vector<Coding>();
  };
  std::vector<Coding> grid = grid_of(column);
  if (const auto others = grid_of(other);
      others.empty() || (!grid.empty() && std::abs(others[0].scale) < std::abs(grid[0].scale)))
    grid = others;
  Scalar type = real_of(8);
  Coding coding;
  if (holds_integers(column) && holds_integers(other)) {
    const Count least = std::min(range_of(column).first, range_of(other).first);
    const Count most = std::max(range_of(column).second, range_of(other).second);
    const bool has_gaps = column.coding.marks_any() || other.coding.marks_any();
    const auto sized = [&](std::size_t size) {
      return least < 0 || (has_gaps && most <= INT64_MAX) ? signed_of(size) : unsigned_of(size);
    };
    for (type = sized(has_gaps ? 8 : 1); type.least() > least || type.most() < most;
         type = sized(2 * type.size))
      if (type.size == 8) return false;
    if (has_gaps) coding.missing = {static_cast<long double>(type.least() < 0 ? type.least() : type.most())};
  }
  column.type = type;
  column.coding = coding;
  column.grid = grid;
  column.varies = true;
  return true;
}

/// The two are of the files `first` and `later`.
void merge_column(Column& column, const Column& other, const std::string& first, const std::string& later) {
  if (column.fault.empty() && !other.fault.empty()) column.fault = later + ": " + other.fault;
  if (column.conflict.empty()) column.conflict = other.conflict;
  column.vacant = column.vacant && other.vacant;
  column.boolean = column.boolean && other.boolean;
  const bool is_alike = column.type.kind == other.type.kind && column.type.size == other.type.size &&
                        column.coding == other.coding && !column.varies && !other.varies;
  const bool fits = is_alike || (column.type.is_text() && other.type.is_text()) ||
                    (column.type.is_number() && other.type.is_number() && widen(column, other));
  const std::string name = shown(column.name);
  if (!fits && column.conflict.empty())
    column.conflict =
        fmt::format("column {} has another type in {} than in {}, and none holds both", name, later, first);
  if (units_differ(column.unit, other.unit) && column.conflict.empty())
    column.conflict = fmt::format("column {} is in {} in {}, and in {} before it", name, shown(other.unit),
                                  later, shown(column.unit));
  if (column.unit.empty()) column.unit = other.unit;
}

}  // namespace

std::vector<std::string> column_keys(const Table& table) {
  std::vector<std::string> keys;
  std::map<std::string, int> copies;
  for (const std::size_t column : table.schema.all()) {
    const std::string label = table.schema.label(column);
    const std::string key =
        std::ranges::count(table.places, column) > 0 ? '@' + meaning_of(label) : ' ' + label;
    keys.push_back(std::to_string(copies[key]++) + key);
  }
  return keys;
}

Merger::Merger(Table about) : about_(std::move(about)), keys_(column_keys(about_)) {
  for (std::string& note : std::exchange(about_.notes, {}))
    notes_.push_back({note, kind_of_note(note, about_.schema.files.front())});
  if (about_.dim > 0) (about_.system.is_stated() ? with_system_ : without_system_) = about_.name;
  about_.color_names.clear();
}

/// Also puts them, and their bounds, in the order of the earlier files.
void Merger::check_coordinates(Table& later) const {
  std::vector<double> bounds = later.lower;
  bounds.insert(bounds.end(), later.upper.begin(), later.upper.end());
  static_cast<void>(align_axes(about_, later, bounds, false));
  std::copy_n(bounds.begin(), later.lower.size(), later.lower.begin());
  std::copy_n(bounds.rbegin(), later.upper.size(), later.upper.rbegin());
  const auto meaning = [](const std::string& label) { return meaning_of(label); };
  if (!std::ranges::equal(about_.columns, later.columns, {}, meaning, meaning))
    refuse(later.name, fmt::format("its coordinates are {}, and those of {} are {}; name the columns that "
                                   "all files have with --columns",
                                   listed(later.columns), about_.name, listed(about_.columns)));
  for (std::size_t axis = 0; axis < later.columns.size(); ++axis)
    if (later.scales[axis] != about_.scales[axis] || units_differ(later.units[axis], about_.units[axis]))
      refuse(later.name,
             fmt::format("its coordinates are in {}, and those of {} in {}; convert a file, or leave it out",
                         shown(listed(later.stored_units)), about_.name, shown(listed(about_.stored_units))));
}

void Merger::take_system(Merger& later) {
  const ReferenceSystem& system = later.about_.system;
  if (systems_differ(about_.system, system, about_.dim > 2))
    refuse(later.with_system_,
           fmt::format("its reference system is {}, and that of {} is {}; transform a file, or leave it out",
                       system.label(), with_system_, about_.system.label()));
  if (with_system_.empty()) {
    with_system_ = later.with_system_;
    about_.system = system;
  }
  if (without_system_.empty()) without_system_ = later.without_system_;
}

void Merger::take_columns(const Merger& later) {
  std::vector<Column>& columns = about_.schema.columns;
  const std::vector<Column>& others = later.about_.schema.columns;
  const auto lack = [](Column& column, const std::string& file, std::size_t place) {
    if (column.conflict.empty())
      column.conflict = fmt::format("{} has no column {}", file,
                                    shown(column.name.empty() ? std::to_string(place) : column.name));
  };
  std::map<std::string_view, std::size_t> unmatched;
  for (std::size_t at = 0; at < others.size(); ++at) unmatched[later.keys_[at]] = at;
  for (std::size_t at = 0; at < columns.size(); ++at)
    if (const auto found = unmatched.extract(keys_[at]))
      merge_column(columns[at], others[found.mapped()], about_.name, later.about_.name);
    else
      lack(columns[at], later.about_.name, at);
  for (std::size_t at = 0; at < others.size(); ++at) {
    if (!unmatched.contains(later.keys_[at])) continue;
    keys_.push_back(later.keys_[at]);
    columns.push_back(others[at]);
    columns.back().conflict.clear();
    lack(columns.back(), about_.name, at);
  }
}

void Merger::take_box(const Table& later, const ReadOptions& options) {
  FileBox& box = about_.box;
  if (box.lengths == later.box.lengths) return;
  const std::string problem = fmt::format("its box is not that of {}", about_.name);
  if (options.want_box) refuse(later.name, problem + "; give the lengths to use with --periodic");
  box = {.problem = "its files have different boxes"};
}

void Merger::append(Merger later, const ReadOptions& options) {
  Table& other = later.about_;
  Schema& schema = about_.schema;
  for (Note& note : later.notes_)
    if (const auto known = std::ranges::find(notes_, note.kind, &Note::kind); known != notes_.end())
      known->files += note.files;
    else
      notes_.push_back(std::move(note));
  schema.files.insert(schema.files.end(), other.schema.files.begin(), other.schema.files.end());
  about_.members.insert(about_.members.end(), other.members.begin(), other.members.end());
  if (other.dim == 0) return;
  if (about_.dim == 0) {
    other.schema.files = std::move(schema.files);
    other.members = std::move(about_.members);
    later.notes_ = std::move(notes_);
    *this = std::move(later);
    return;
  }
  if (!is_one_format(schema.format, other.schema.format))
    refuse(other.name, fmt::format("it is {}, and {} is {}; the files of one input have one format",
                                   other.schema.format, about_.name, schema.format));
  take_system(later);
  check_coordinates(other);
  const auto bare = [](const std::string& label) { return lowered(label); };
  if (!std::ranges::equal(about_.roles, other.roles, {}, bare, bare))
    refuse(other.name, fmt::format("beside the coordinates it gives the columns ({}), and {} gives ({}); "
                                   "choose those that all files have, by name",
                                   listed(other.roles), about_.name, listed(about_.roles)));
  for (std::size_t at = 0; at < about_.roles.size(); ++at) {
    const auto column_of = [&](const Table& table) {
      const auto labels = table.schema.labels(table.schema.all());
      return table.schema.columns[std::ranges::find(labels, table.roles[at]) - labels.begin()];
    };
    if (const std::string unit = column_of(other).unit; units_differ(unit, column_of(about_).unit))
      refuse(other.name,
             fmt::format("its column {} is in {}, and that of {} in {}; convert a file, or leave it out",
                         shown(other.roles[at]), shown(unit), about_.name, shown(column_of(about_).unit)));
  }
  take_columns(later);
  take_box(other, options);

  if (about_.lower.empty()) std::tie(about_.lower, about_.upper) = std::tie(other.lower, other.upper);
  for (std::size_t axis = 0; axis < other.lower.size(); ++axis) {
    about_.lower[axis] = std::min(about_.lower[axis], other.lower[axis]);
    about_.upper[axis] = std::max(about_.upper[axis], other.upper[axis]);
  }
  schema.is_spelled = schema.is_spelled && other.schema.is_spelled;
  schema.cell_bytes = std::max(schema.cell_bytes, other.schema.cell_bytes);
  about_.all_rows += other.all_rows;
  about_.all_dropped += other.all_dropped;
  about_.all_left_out += other.all_left_out;
  for (bool Table::*flag :
       {&Table::has_flags, &Table::has_color_text, &Table::has_degrees_like_hours, &Table::is_streamed})
    about_.*flag = about_.*flag || other.*flag;
}

Table Merger::finish(const std::string& name) && {
  const std::size_t files = about_.members.size();
  about_.name = about_.schema.source = name;
  about_.notes = {fmt::format("{}: {} files, read as one table", name, files)};
  for (const Note& note : notes_)
    about_.notes.push_back(
        note.files == 1 ? note.text : fmt::format("{} (likewise in {} more)", note.text, note.files - 1));
  if (!with_system_.empty() && !without_system_.empty())
    about_.notes.push_back(
        fmt::format("warning: {} states no reference system, and is taken to have that of {}, {}",
                    without_system_, with_system_, about_.system.label()));
  return std::move(about_);
}

}  // namespace netprune::io
