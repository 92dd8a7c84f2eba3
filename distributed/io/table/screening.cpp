#include "distributed/io/table/screening.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/kernels/kernels.hpp"
#include "distributed/io/table/filling.hpp"
#include "distributed/io/table/measures.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

/// Ocean grids run past 360 degrees. Far beyond that, a value is a mark for missing data.
constexpr double widest_longitude = 720;

/// Decides the common case in one quick pass.
bool is_plainly_valid(const Table& table) {
  return table.dropped.empty() && table.sums.empty() && table.masses.empty() &&
         magnitudes_of(table.coordinates).greatest < infinity &&
         std::ranges::all_of(table.weights, [](Weight weight) { return weight > 0; });
}

}  // namespace

bool is_no_place(const double* point, const ReadOptions& options, std::span<const double> scales) {
  const auto size = [&](std::size_t axis) {
    return std::abs(point[axis] * (scales.empty() ? 1 : scales[axis]));
  };
  return options.on_sphere() &&
         (size(options.sky ? 1 : 0) > 90 || size(options.sky ? 0 : 1) > widest_longitude);
}

std::string_view beyond_pole(const ReadOptions& options) {
  return options.sky ? "is not from -90 to 90; give right ascension and then declination, in "
                       "degrees, with "
                       "--columns, or skip such rows with --drop-invalid"
                     : "is not from -90 to 90; give latitude and then longitude, in degrees, with "
                       "--columns, or "
                       "skip such rows with --drop-invalid";
}

Screening::Screening(const Table& about, const ReadOptions& options, bool with_bounds)
    : options_(options),
      lower_(with_bounds || options.want_box ? about.dim : 0, infinity),
      upper_(lower_.size(), -infinity) {}

bool Screening::is_valid(const Table& table, std::size_t at, Row row) const {
  const auto refuse_row = [&](const std::string& reason) {
    refuse(table.name, fmt::format("row {}: {}", row, reason));
  };
  const auto reject = [&](const std::string& column, double value) {
    if (!options_.drop_invalid)
      refuse_row(fmt::format("{} is {}; --drop-invalid skips such rows", column,
                             std::isnan(value) ? "NaN" : fmt::format("{}", value)));
    return false;
  };
  const double* point = &table.coordinates[at * table.dim];
  for (int axis = 0; axis < table.dim; ++axis)
    if (!std::isfinite(point[axis]))
      return reject(
          "coordinate " + (axis < std::ssize(table.columns) ? table.columns[axis] : std::to_string(axis)),
          point[axis]);
  for (const auto& [name, values] : table.sums)
    if (!std::isfinite(values[at])) return reject(name, values[at]);
  if (!table.masses.empty() && !std::isfinite(table.masses[at]))
    return reject(table.mass_column, table.masses[at]);
  if (options_.on_sphere()) {
    if (options_.drop_invalid && is_no_place(point, options_)) return false;
    if (const double height = point[options_.sky ? 1 : 0]; std::abs(height) > 90)
      refuse_row(fmt::format("the {} {} {}", options_.sky ? "declination" : "latitude", height,
                             beyond_pole(options_)));
  }

  // The rest are not gaps in the data but signs of a wrong column, so they are never skipped.
  if (!table.masses.empty() && table.masses[at] < 0)
    refuse_row(fmt::format("the mass {} is negative; choose another column with --masses", table.masses[at]));
  if (!table.weights.empty() && table.weights[at] <= 0)
    refuse_row(fmt::format("the weight {} is not a positive integer; remove the row, or leave out --weights",
                           table.weights[at]));
  for (const auto& [name, values] : table.sums)
    if (values[at] < 0)
      refuse_row(fmt::format("{} is {}, but sum() needs values of at least 0", name, values[at]));
  return true;
}

void Screening::screen(Table& table, Row first_row) {
  const auto dim = static_cast<std::size_t>(table.dim);
  const std::size_t count = table.coordinates.size() / dim;
  rows_ += static_cast<std::int64_t>(count);
  look_for_index(table, first_row);
  scale_coordinates(table.scales, table);
  const bool valid = !options_.on_sphere() && is_plainly_valid(table);
  if (valid && lower_.empty()) return;
  for (std::size_t at = 0; at < count; ++at) {
    const bool marked = !table.dropped.empty() && table.dropped[at] != 0;
    if (!valid && (marked || !is_valid(table, at, first_row + static_cast<Row>(at)))) {
      drop_row(at, table);
      ++dropped_;
      continue;
    }
    if (is_no_place(&table.coordinates[at * dim], options_) && wild_longitudes_++ == 0)
      first_wild_ = {first_row + static_cast<Row>(at), table.coordinates[at * dim + (options_.sky ? 0 : 1)]};
    for (std::size_t axis = 0; axis < lower_.size(); ++axis) {
      const double x = table.coordinates[at * dim + axis] + 0.0;  // Else the order decides between 0 and -0.
      lower_[axis] = std::min(lower_[axis], x);
      upper_[axis] = std::max(upper_[axis], x);
    }
  }
}

void Screening::conclude(const Communicator& comm, Table& about) {
  rows_ = comm.sum(rows_);
  dropped_ = comm.sum(dropped_);
  comm.reduce_each(std::span(lower_), [](double a, double b) { return std::min(a, b); });
  comm.reduce_each(std::span(upper_), [](double a, double b) { return std::max(a, b); });
  if (dropped_ == rows_) lower_ = upper_ = {};
  if (dropped_ > 0) note_dropped(about);
  scale_box(about.scales, about.box);
  warn_of_index(comm, about);
  if (options_.want_box && !about.box.shares_units) warn_if_outside_box(about);
  if (options_.want_box && !options_.heedless) look_for_dummy_axis(about);
  if (options_.on_sphere()) warn_of_wild_longitudes(comm, about);
}

void Screening::note_dropped(Table& about) const {
  std::string reason = "which " + about.why_dropped;
  if (options_.drop_invalid) {
    const bool has_flags = about.why_dropped == withheld_rows;
    reason = fmt::format("for a missing{} value{}",
                         options_.on_sphere() ? ", non-finite or impossible" : " or non-finite",
                         has_flags ? ", or because they " + about.why_dropped : "");
  }
  about.notes.push_back(fmt::format("{}: dropped {} of {} rows, {}", about.name, dropped_, rows_, reason));
}

// A simulation in two dimensions writes one z for all its particles, and a thin box around it.
void Screening::look_for_dummy_axis(Table& about) const {
  std::vector<double>& sides = about.box.lengths;
  if (lower_.size() != 3 || sides.size() != 3 || lower_[2] != upper_[2] || sides[2] == 0 ||
      2 * sides[2] > std::min(sides[0], sides[1]))
    return;
  about.notes.push_back(
      fmt::format("{}: all points have one {}, in a box that is only {} thick, so it counts as a "
                  "box in two dimensions",
                  about.name, shown(about.columns[2]), sides[2]));
  sides[2] = 0;
  about.box.is_flat = true;
}

void Screening::look_for_index(const Table& table, Row first_row) {
  constexpr Row first_rows = 1000;
  const auto is_whole = [](double x) { return x == std::trunc(x); };
  const Row count = std::min<Row>(std::ssize(table.coordinates) / table.dim, first_rows - first_row);
  for (Row at = 0; at < count; ++at) {
    const auto point = std::span(table.coordinates).subspan(at * table.dim, table.dim);
    if ((!table.dropped.empty() && table.dropped[at] != 0) || std::isnan(point[0])) continue;
    const double lead = is_whole(point[0]) ? point[0] - static_cast<double>(first_row + at) : infinity;
    start_ = {start_.rows + 1, std::min(start_.least_lead, lead), std::max(start_.most_lead, lead),
              start_.has_fraction || !std::ranges::all_of(point, is_whole)};
  }
}

void Screening::warn_of_index(const Communicator& comm, Table& about) const {
  if (!options_.columns.empty() || about.dim < 2 || about.columns.empty() || names_axis(about.columns[0]))
    return;
  const Start start = comm.reduce(start_, [](const Start& a, const Start& b) {
    return Start{a.rows + b.rows, std::min(a.least_lead, b.least_lead), std::max(a.most_lead, b.most_lead),
                 a.has_fraction || b.has_fraction};
  });
  if (start.least_lead == start.most_lead && std::isfinite(start.most_lead) &&
      start.rows >= least_index_rows(start.has_fraction))
    about.notes.push_back(
        fmt::format("warning: {}: the first coordinate counts up like a row index; if it is one, choose "
                    "others with --columns",
                    about.name));
}

void Screening::warn_of_wild_longitudes(const Communicator& comm, Table& about) const {
  const std::int64_t count = comm.sum(wild_longitudes_);
  if (count == 0) return;
  const Wild first =
      comm.reduce(first_wild_, [](const Wild& a, const Wild& b) { return a.row < b.row ? a : b; });
  about.notes.push_back(
      fmt::format("warning: {}: {} row{} a {} beyond {} degrees, from row {} with {}; if that marks missing "
                  "data, add --drop-invalid",
                  about.name, count, count == 1 ? " has" : "s have",
                  options_.sky ? "right ascension" : "longitude", widest_longitude, first.row, first.angle));
}

// A box may start at 0 or be centred on it, and particles drift a little past its faces.
void Screening::warn_if_outside_box(Table& about) const {
  for (std::size_t axis = 0; axis < std::min(lower_.size(), about.box.lengths.size()); ++axis) {
    const double side = about.box.lengths[axis];
    const double low = lower_[axis];
    const double high = upper_[axis];
    if (side == 0 || (low >= -0.625 * side && high <= 1.25 * side && high - low <= 1.25 * side)) continue;
    about.notes.push_back(
        fmt::format("warning: {}: axis {} runs from {} to {}, far outside the box of length {}, and "
                    "is wrapped into it; if their units differ, give --periodic the length",
                    about.name, axis, low, high, side));
    return;
  }
}

}  // namespace netprune::io
