#include "distributed/io/formats/binary_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/table/bytes.hpp"
#include "distributed/io/table/filling.hpp"
#include "distributed/io/table/measures.hpp"
#include "distributed/io/table/screening.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {

const char* Window::bytes_at(std::int64_t offset, std::size_t count) {
  const std::int64_t end = offset + static_cast<std::int64_t>(count);
  if (end > source_.size())
    refuse(source_.name(),
           fmt::format("the file is cut short: it ends at byte {}, before its data do", source_.size()));
  if (offset < offset_ || end > offset_ + std::ssize(bytes_)) {
    bytes_.clear();
    source_.append(offset, std::max(count, source_.block_bytes()), bytes_);
    offset_ = offset;
  }
  return bytes_.data() + (offset - offset_);
}

BinaryRows::BinaryRows(const Communicator& comm, const Source& source, const Schema& schema,
                       const std::vector<Strip>& strips, std::int64_t rows, const ReadOptions& options,
                       Table& table)
    : comm_(comm),
      schema_(schema),
      strips_(strips),
      options_(options),
      selection_(choose_columns(schema, options)),
      table_(table),
      window_(source),
      first_(share_begin(comm, comm.rank(), rows)),
      count_(static_cast<std::size_t>(share_begin(comm, comm.rank() + 1, rows) - first_)),
      names_(no_bytes_, options.encoding) {
  if (selection_.colors) {
    const Scalar& type = strips[*selection_.colors].type;
    if (!type.is_number() && !type.is_text())
      refuse(schema.source,
             fmt::format("--colors needs integers or text, but column {} holds neither; choose another",
                         shown(column_label(schema, *selection_.colors))));
  }
  describe_columns(schema, selection_, options, table);
  resize_rows(selection_, count_, table);
}

void BinaryRows::add_all() {
  const Strip& leftmost = strips_.front();
  const Strip& rightmost = strips_.back();
  const auto stride = static_cast<std::size_t>(leftmost.stride);
  const auto row_bytes = static_cast<std::size_t>(rightmost.offset - leftmost.offset) + rightmost.type.size;
  while (added_ < count_) {
    const std::size_t count = std::clamp<std::size_t>(window_.block_bytes() / stride, 1, count_ - added_);
    // Where a row's values lie together, one read serves all columns.
    if (row_bytes <= stride)
      window_.bytes_at(leftmost.offset + (first_ + static_cast<std::int64_t>(added_)) * leftmost.stride,
                       (count - 1) * stride + row_bytes);
    add(count);
  }
}

void BinaryRows::add_records(const char* records, std::size_t count) {
  records_ = records;
  add(count);
  records_ = nullptr;
}

void BinaryRows::finish() {
  if (selection_.colors && strips_[*selection_.colors].type.is_text()) colors_.unify(comm_, table_);
}

void BinaryRows::add(std::size_t count) {
  const std::size_t dim = selection_.coordinates.size();
  for (std::size_t axis = 0; axis < dim; ++axis) {
    if (const std::size_t column = selection_.coordinates[axis]; strips_[column].type.is_number())
      add_reals(column, count, &table_.coordinates[added_ * dim + axis], dim);
    else
      add_angles(static_cast<int>(axis), count);
  }
  for (const auto& [name, column] : selection_.sums) add_reals(column, count, &table_.sums[name][added_], 1);
  if (selection_.masses) add_reals(*selection_.masses, count, &table_.masses[added_], 1);
  if (selection_.withheld) drop_flagged(*selection_.withheld, count, false);
  for (const std::size_t column : selection_.masks) drop_flagged(column, count, !options_.drop_invalid);
  if (selection_.weights) add_labels(*selection_.weights, count, table_.weights);
  if (selection_.colors) add_labels(*selection_.colors, count, table_.colors);
  added_ += count;
}

const char* BinaryRows::values_of(std::size_t column, std::size_t count) {
  const Strip& strip = strips_[column];
  if (records_ != nullptr) return records_ + strip.offset;
  return window_.bytes_at(strip.offset + (first_ + static_cast<std::int64_t>(added_)) * strip.stride,
                          (count - 1) * strip.stride + strip.type.size);
}

void BinaryRows::add_reals(std::size_t column, std::size_t count, double* reals, std::size_t step) {
  strips_[column].copy_reals(values_of(column, count), count, reals, step);
}

void BinaryRows::add_angles(int axis, std::size_t count) {
  const std::size_t column = selection_.coordinates[axis];
  const char* const values = values_of(column, count);
  for (std::size_t at = 0; at < count; ++at) {
    const std::string text = text_at(column, values + at * strips_[column].stride, added_ + at);
    const auto angle = read_spelled_angle(text, axis, table_, options_);
    if (!angle)
      refuse_row(added_ + at, column, fmt::format("is {}, which is no such angle; correct it", shown(text)));
    table_.coordinates[(added_ + at) * table_.dim + axis] = *angle;
  }
}

void BinaryRows::drop_flagged(std::size_t column, std::size_t count, bool is_fault) {
  const Strip& strip = strips_[column];
  const char* const values = values_of(column, count);
  for (std::size_t at = 0; at < count; ++at) {
    const char* const bytes = values + at * strip.stride;
    if (strip.type.is_number() ? !strip.is_set(bytes)
                               : !strip.type.is_text() || strip.type.size == 0 || *bytes != 'T')
      continue;
    if (is_fault)
      refuse_row(added_ + at, column, "says that a value is missing; --drop-invalid skips such rows");
    drop_row(added_ + at, table_);
  }
}

// Weights or colours.
void BinaryRows::add_labels(std::size_t column, std::size_t count, Buffer<std::int64_t>& labels) {
  const Strip& strip = strips_[column];
  const char* const values = values_of(column, count);
  for (std::size_t at = 0; at < count; ++at) {
    const char* bytes = values + at * strip.stride;
    const std::size_t row = added_ + at;
    std::optional<std::int64_t> label;
    if (!is_doomed(row))
      label = strip.type.is_text() ? name_at(column, bytes, row) : whole_at(column, bytes, row);
    if (label)
      labels[row] = *label;
    else
      drop_row(row, table_);
  }
}

// A row that will be dropped must leave no colour behind.
bool BinaryRows::is_doomed(std::size_t row) const {
  if (!table_.dropped.empty() && table_.dropped[row] != 0) return true;
  if (!options_.drop_invalid) return false;
  const double* point = &table_.coordinates[row * table_.dim];
  return !std::all_of(point, point + table_.dim, [](double x) { return std::isfinite(x); }) ||
         is_no_place(point, options_, table_.scales) ||
         (selection_.masses && !std::isfinite(table_.masses[row])) ||
         std::any_of(table_.sums.begin(), table_.sums.end(),
                     [&](const auto& sum) { return !std::isfinite(sum.second[row]); });
}

std::optional<std::int64_t> BinaryRows::whole_at(std::size_t column, const char* bytes,
                                                 std::size_t row) const {
  if (const auto whole = strips_[column].whole_at(bytes)) return whole;
  const double value = strips_[column].real_at(bytes);
  if (std::isfinite(value))
    refuse_row(row, column,
               column == selection_.weights
                   ? fmt::format("is {}, which {}", value, no_weight)
                   : fmt::format("is {}, but colours are integers below 2^63; choose another column", value));
  if (!options_.drop_invalid)
    refuse_row(row, column, fmt::format("is {}; --drop-invalid skips such rows", value));
  return std::nullopt;
}

std::string BinaryRows::text_at(std::size_t column, const char* bytes, std::size_t row) {
  const Scalar& type = strips_[column].type;
  const std::string_view padded(bytes, type.size);
  if (type.kind == Scalar::Kind::bytes) return names_.decoded(unpadded(padded));
  std::optional<Converter>& converter = code_points_[type.big_endian ? 1 : 0];
  if (!converter) converter.emplace(type.big_endian ? "UTF-32BE" : "UTF-32LE");
  std::string converted;
  if (!converter->append(padded, converted).empty()) refuse_row(row, column, "is not Unicode; correct it");
  return normalised(unpadded(converted));
}

std::optional<std::int64_t> BinaryRows::name_at(std::size_t column, const char* bytes, std::size_t row) {
  const std::string name = text_at(column, bytes, row);
  if (!name.empty()) return colors_.number(name);
  if (!options_.drop_invalid) refuse_row(row, column, "is empty; --drop-invalid skips such rows");
  return std::nullopt;
}

void BinaryRows::refuse_row(std::size_t row, std::size_t column, std::string_view fault) const {
  refuse(schema_.source, fmt::format("row {}: column {} {}", first_ + static_cast<std::int64_t>(row),
                                     shown(column_label(schema_, column)), fault));
}

}  // namespace netprune::io
