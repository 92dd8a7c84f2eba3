#include "distributed/io/table/row_filler.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/assertion.hpp"
#include "distributed/io/base/words.hpp"

namespace netprune::io {
namespace {

/// Without a branch, so that the compiler can take several at once.
bool are_finite(std::span<const double> values) {
  constexpr std::uint64_t lowest_exponent_bit = std::uint64_t{1} << 52;
  std::uint64_t carries = 0;
  for (const double value : values)
    carries |= (std::bit_cast<std::uint64_t>(value) << 1 >> 1) + lowest_exponent_bit;
  return carries >> 63 == 0;
}

void describe_roles(const Selection& selection, Table& table) {
  const Schema& schema = table.schema;
  table.mean_names = summed_names(schema, selection.group_means);
  table.sum_names = summed_names(schema, selection.group_sums);
  table.has_flags = selection.withheld.has_value();
  table.has_color_text =
      selection.colors && (schema.is_spelled || schema.columns[*selection.colors].type.is_text());
  const auto add = [&](std::optional<std::size_t> column) {
    if (column) table.roles.push_back(schema.label(*column));
  };
  for (const auto& column : {selection.weights, selection.colors, selection.masses}) add(column);
  for (const auto& sum : selection.sums) add(sum.second);
  for (const Masked& field : selection.with_gaps()) add(field.column);
}

}  // namespace

RowFiller::RowFiller(const Communicator& comm, std::string name, const ReadOptions& options,
                     std::function<void(Rows&)> overflow)
    : comm_(comm),
      name_(std::move(name)),
      options_(options),
      overflow_(std::move(overflow)),
      screening_(options) {}

void RowFiller::take(std::shared_ptr<ColumnSource> source) {
  selection_ = choose_columns(source->schema, options_);
  wanted_ = selection_.all();
  source->open(comm_, {wanted_, selection_.coordinates, true});
  const Range mine = even_share(comm_, source->rows);
  comm_.agree([&] {
    try {
      start(source->schema, mine.count);
    } catch (const std::bad_alloc&) {
      throw Error(Status::failure, fmt::format("{}: out of memory for {} rows on one rank; use more nodes",
                                               name_, mine.count));
    }
    take_box(table_.schema, options_, table_);
    source->read(mine, wanted_, [&](const Batch& batch) { add(batch); });
  });
  file_.first_row = mine.first;
  file_.open = [source = std::move(source)] { return source; };
}

Wanted RowFiller::begin(Schema schema, std::int64_t expected) {
  selection_ = choose_columns(schema, options_);
  start(std::move(schema), expected);
  wanted_ = options_.keep_columns ? table_.schema.all() : selection_.all();
  return {wanted_, selection_.coordinates,
          options_.keep_columns || !has_only_points_ || !table_.roles.empty(), comm_.tuning().round_records};
}

void RowFiller::start(Schema schema, std::int64_t expected) {
  static_cast<Axes&>(table_) = axes_of(schema, selection_, options_);
  table_.schema = std::move(schema);
  table_.name = name_;
  table_.dim = static_cast<int>(table_.places.size());
  for (const auto& sum : selection_.sums) table_.sums.try_emplace(sum.first);
  has_only_points_ = !selection_.weights && !selection_.colors && !selection_.masses &&
                     selection_.sums.empty() && selection_.masks.empty();
  reader_.emplace(selection_, options_, table_);
  if (options_.where) sieve_.emplace(*options_.where, selection_.filtered, *reader_);
  has_numbers_ = sieve_ && overflow_;
  describe_roles(selection_, table_);
  note_choice();
  try {
    if (!overflow_) resize(static_cast<std::size_t>(expected));  // Pages that stay untouched cost nothing.
  } catch (const std::bad_alloc&) {
    if (!sieve_) throw;
    for_each_array([](auto& values) { std::decay_t<decltype(values)>().swap(values); }, table_);
  }
}

void RowFiller::note_choice() {
  const Schema& schema = table_.schema;
  std::vector<std::string> parts;
  const auto is_own = [](const Column& column) { return !column.companion; };
  const bool is_whole_matrix =
      !schema.is_spelled && schema.where(is_own) == table_.places && schema.columns[0].name.empty();
  if (!is_whole_matrix)
    parts.push_back(
        fmt::format("coordinates from column{} {}", table_.dim == 1 ? "" : "s", listed(table_.columns)));
  for (const auto& [role, column] :
       {std::pair("weights", selection_.weights), std::pair("colours", selection_.colors),
        std::pair("masses", selection_.masses)})
    if (column) parts.push_back(fmt::format("{} from {}", role, schema.label(*column)));
  if (!parts.empty())
    table_.notes.insert(table_.notes.begin(), fmt::format("{}: {}", schema.source, fmt::join(parts, "; ")));
  for (const std::size_t column : options_.keep_columns ? schema.all() : selection_.all())
    if (!schema.columns[column].remark.empty()) table_.notes.push_back(schema.columns[column].remark);
}

void RowFiller::resize(std::size_t rows) {
  table_.coordinates.resize(rows * table_.dim);
  if (selection_.weights) table_.weights.resize(rows);
  if (selection_.colors) table_.colors.resize(rows);
  if (selection_.masses) table_.masses.resize(rows);
  for (auto& sum : table_.sums) sum.second.resize(rows);
  table_.summed.resize(rows * table_.summed_width());
  if (has_numbers_) table_.numbers.resize(rows);
  if (!table_.dropped.empty()) table_.dropped.resize(rows, 0);
}

void RowFiller::make_room(std::size_t count) {
  if ((filled_ + count) * table_.dim <= table_.coordinates.size()) return;
  if (!overflow_) return resize(std::max(filled_ + count, 2 * filled_));
  resize(std::exchange(filled_, 0));
  if (table_.size() > 0) overflow_(table_);
  for_each_array([](auto& values) { values.clear(); }, table_);
  resize(std::max(count, comm_.tuning().round_records));
}

bool RowFiller::add(const Batch& batch) {
  NETPRUNE_ASSERT(batch.count > 0 && (batch.count == 1 || !batch.is_void));
  const std::span<const Index> rows = sieve_ ? sieve_->meeting(batch) : std::span<const Index>();
  const bool has_last = !sieve_ || (!rows.empty() && rows.back() + 1 == batch.count);
  if (sieve_ && rows.size() < batch.count) begin_numbers();
  if (!sieve_ || !rows.empty())
    fill(sieve_ ? picker_.pick(batch, wanted_, rows, table_.places.size()) : batch);
  seen_ += static_cast<Row>(batch.count);
  return has_last && !table_.is_dropped(filled_ - 1);
}

/// Until a row is left out, each has the number of its place.
void RowFiller::begin_numbers() {
  if (std::exchange(has_numbers_, true)) return;
  table_.numbers.resize(table_.size());
  std::iota(table_.numbers.data(), table_.numbers.data() + filled_, 0);
}

void RowFiller::fill(const Batch& batch) {
  make_room(batch.count);
  for (std::size_t row = 0; row < batch.count && has_numbers_; ++row)
    table_.numbers[filled_ + row] = seen_ + batch.row_at(row) - batch.first;
  const std::size_t width = table_.summed_width();
  for (double* summed = table_.summed.data() + filled_ * width;
       const auto* fields : {&selection_.group_means, &selection_.group_sums})
    for (const Masked& field : *fields) reader_->copy_reals(batch, field, summed++, width);
  const std::size_t dim = table_.places.size();
  const std::span points(&table_.coordinates[filled_ * dim], batch.count * dim);
  const bool has_all = copy_points(batch, points);
  if (batch.is_void) drop(filled_);
  if (selection_.withheld)
    for (std::size_t row = 0; row < batch.count; ++row)
      if (batch.columns[*selection_.withheld].is_set(row)) drop(filled_ + row);
  // Most rows are just points, and need no look of their own.
  const bool are_plain = has_all && has_only_points_ && are_finite(points);
  if (!are_plain || options_.on_sphere())
    for (std::size_t row = 0; row < batch.count; ++row)
      if ((!are_plain || is_no_place(&points[row * dim], options_)) &&
          !reader_->read(batch, row, filled_ + row))
        drop(filled_ + row);
  for (std::size_t row = 0; row < batch.count && options_.keep_columns && table_.schema.is_spelled; ++row)
    keep_cells(batch, row);
  screening_.look_at(table_, filled_, batch.count, seen_);
  filled_ += batch.count;
}

/// Returns whether all coordinates came as numbers.
bool RowFiller::copy_points(const Batch& batch, std::span<double> points) const {
  const std::size_t dim = table_.places.size();
  bool has_all = true;
  if (batch.numbers != nullptr) std::copy_n(batch.numbers, points.size(), points.begin());
  for (std::size_t axis = 0; axis < dim && batch.numbers == nullptr; ++axis) {
    if (const Values& values = batch.columns[table_.places[axis]]; values.type.is_number())
      values.copy_reals(batch.count, &points[axis], dim);
    else
      has_all = false;
  }
  scale_rows(table_.scales, points);
  return has_all;
}

/// The row gets harmless values.
void RowFiller::drop(std::size_t row) {
  table_.dropped.resize(table_.size(), 0);
  table_.dropped[row] = 1;
  std::fill_n(&table_.coordinates[row * table_.dim], table_.dim, 0.0);
  if (selection_.weights) table_.weights[row] = 1;
  if (selection_.colors) table_.colors[row] = 0;
  if (selection_.masses) table_.masses[row] = 0;
  for (auto& sum : table_.sums) sum.second[row] = 0;
}

void RowFiller::keep_cells(const Batch& batch, std::size_t row) {
  Buffer<char>& cells = table_.cells;
  for (std::size_t column = 0; column < batch.columns.size() && !schema().columns[column].derived; ++column) {
    std::string_view cell = batch.columns[column].view_at(row);
    std::string converted;
    if (std::ranges::any_of(cell, [](unsigned char c) { return c >= 0x80 || c == '"' || c == 0; })) {
      converted = without_doubled_quotes(reader_->decoder().utf8(cell));
      std::ranges::replace(converted, '\0', ' ');
      cell = converted;
    }
    cells.resize(cells.size() + cell.size() + 1);
    cell.copy(&cells[cells.size() - cell.size() - 1], cell.size());
    cells.back() = '\0';
  }
}

Table RowFiller::finish(std::vector<std::int64_t>* colors) {
  if (overflow_) make_room(table_.size() + 1);
  const bool is_sparse = sieve_ && 2 * filled_ < table_.size();
  resize(filled_);
  if (is_sparse) for_each_array([](auto& values) { values.shrink_to_fit(); }, table_);
  Schema& schema = table_.schema;
  if (schema.is_spelled) take_box(schema, options_, table_);
  if (table_.has_color_text) {
    std::vector<std::int64_t> meant = reader_->color_names().unify(comm_, table_);
    if (colors != nullptr) *colors = std::move(meant);
    if (comm_.any(reader_->decoder().has_guessed()))
      schema.notes.push_back(fmt::format(
          "{}: names that are not UTF-8 were read as Windows-1252; --encoding names another code page",
          schema.source));
  }
  table_.notes.insert(table_.notes.begin(), schema.notes.begin(), schema.notes.end());
  if (options_.sky) table_.has_degrees_like_hours = comm_.any(table_.has_degrees_like_hours);
  if (options_.describing) schema.cell_bytes = comm_.max(schema.cell_bytes);
  const std::vector<Row> starts = comm_.offsets(seen_);
  screening_.conclude(comm_, starts, table_);
  table_.members = {{table_.all_rows, schema.files.size()}};
  if (table_.all_left_out > 0) begin_numbers();
  for (Row& number : table_.numbers) number += starts[comm_.rank()];
  file_.places.count = static_cast<Row>(filled_);
  file_.width = cells_in_row(schema);
  if (options_.keep_columns) table_.file_rows = {std::move(file_)};
  return std::move(table_);
}

}  // namespace netprune::io
