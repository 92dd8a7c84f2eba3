#include "distributed/io/table/screening.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

/// A first coordinate that counts up through so many rows is an index, whatever follows.
constexpr Row index_rows = 1000;

bool is_whole(double x) { return x == std::trunc(x); }

// A box may start at 0 or be centred on it, and particles drift a little past its faces.
void warn_if_outside_box(Table& table) {
  for (std::size_t axis = 0; axis < std::min(table.lower.size(), table.box.lengths.size()); ++axis) {
    const double side = table.box.lengths[axis];
    const double low = table.lower[axis];
    const double high = table.upper[axis];
    if (side == 0 || (low >= -0.625 * side && high <= 1.25 * side && high - low <= 1.25 * side)) continue;
    table.notes.push_back(
        fmt::format("warning: {}: axis {} runs from {} to {}, far outside the box of length {}, and "
                    "is wrapped into it; if their units differ, give --periodic the length",
                    table.name, axis, low, high, side));
    return;
  }
}

// A simulation in two dimensions writes one z for all its particles, and a thin box around it.
void look_for_dummy_axis(Table& table) {
  std::vector<double>& sides = table.box.lengths;
  if (table.lower.size() != 3 || sides.size() != 3 || table.lower[2] != table.upper[2] || sides[2] == 0 ||
      2 * sides[2] > std::min(sides[0], sides[1]))
    return;
  table.notes.push_back(fmt::format(
      "{}: all points have one {}, in a box that is only {} thick, so it counts as a box in two dimensions",
      table.name, shown(table.columns[2]), sides[2]));
  sides[2] = 0;
  table.box.is_flat = true;
}

}  // namespace

void Screening::look_at(const Table& table, std::size_t first, std::size_t count, Row start) {
  const auto dim = static_cast<std::size_t>(table.dim);
  rows_ += static_cast<Row>(count);
  if (!table.dropped.empty()) dropped_ += std::count(&table.dropped[first], &table.dropped[first] + count, 1);
  const bool with_bounds = options_.describing || options_.want_box;
  const Angles* angles = angles_of(options_);
  if (start >= index_rows && !with_bounds && angles == nullptr) return;
  lower_.resize(with_bounds ? dim : 0, infinity);
  upper_.resize(lower_.size(), -infinity);
  for (std::size_t at = 0; at < count; ++at) {
    if (table.is_dropped(first + at)) continue;
    const std::span point(&table.coordinates[(first + at) * dim], dim);
    const Row row = table.numbers.empty() ? start + static_cast<Row>(at) : table.numbers[first + at];
    if (row < index_rows) leads_.push_back({row, point[0], !std::ranges::all_of(point, is_whole)});
    if (angles != nullptr && std::abs(point[angles->longitude]) > widest_longitude && wild_longitudes_++ == 0)
      first_wild_ = {row, point[angles->longitude]};
    for (std::size_t axis = 0; axis < lower_.size(); ++axis) {
      const double x = point[axis] + 0.0;  // Else the order decides between 0 and -0.
      lower_[axis] = std::min(lower_[axis], x);
      upper_[axis] = std::max(upper_[axis], x);
    }
  }
}

void Screening::conclude(const Communicator& comm, const std::vector<Row>& starts, Table& table) {
  table.all_rows = starts.back();
  table.all_dropped = comm.sum(dropped_);
  if (options_.where) table.all_left_out = table.all_rows - comm.sum(rows_);
  if ((options_.describing || options_.want_box) && table.all_in_use() > 0) {
    lower_.resize(table.dim, infinity);
    upper_.resize(table.dim, -infinity);
    comm.reduce_each(std::span(table.lower = lower_), [](double a, double b) { return std::min(a, b); });
    comm.reduce_each(std::span(table.upper = upper_), [](double a, double b) { return std::max(a, b); });
  }
  warn_of_index(comm, starts[comm.rank()], table);
  if (options_.want_box && !table.schema.box.shares_units) warn_if_outside_box(table);
  if (options_.want_box && !options_.heedless) look_for_dummy_axis(table);
  if (options_.on_sphere()) warn_of_wild_longitudes(comm, starts[comm.rank()], table);
}

void Screening::warn_of_index(const Communicator& comm, Row first_row, Table& table) const {
  if (!options_.columns.empty() || table.dim < 2 || names_axis(table.columns[0])) return;
  std::vector<Lead> leads;
  for (const Lead& lead : leads_)
    if (first_row + lead.row < index_rows)
      leads.push_back({first_row + lead.row, lead.first, lead.has_fraction});
  leads = comm.gather_all(leads);
  const auto counts_up = [&](const Lead& lead) {
    return is_whole(lead.first) &&
           lead.first - leads[0].first == static_cast<double>(lead.row - leads[0].row);
  };
  if (std::ssize(leads) >= least_index_rows(std::ranges::any_of(leads, &Lead::has_fraction)) &&
      std::ranges::all_of(leads, counts_up))
    table.notes.push_back(
        fmt::format("warning: {}: the first coordinate counts up like a row index; if it is one, choose "
                    "others with --columns",
                    table.name));
}

void Screening::warn_of_wild_longitudes(const Communicator& comm, Row first_row, Table& table) const {
  const std::int64_t count = comm.sum(wild_longitudes_);
  if (count == 0) return;
  const Wild own = wild_longitudes_ > 0 ? Wild{first_row + first_wild_.row, first_wild_.angle} : Wild{};
  const Wild first = comm.reduce(own, [](const Wild& a, const Wild& b) { return a.row < b.row ? a : b; });
  table.notes.push_back(
      fmt::format("warning: {}: {} row{} a {} beyond {} degrees, from row {} with {}; if that marks missing "
                  "data, add --drop-invalid",
                  table.name, count, count == 1 ? " has" : "s have",
                  options_.sky ? "right ascension" : "longitude", widest_longitude, first.row, first.angle));
}

}  // namespace netprune::io
