#include "distributed/io/table/row_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/table/screening.hpp"

namespace netprune::io {
namespace {

bool has_digits(std::string_view field) {
  constexpr std::string_view full_width = "\xEF\xBC";
  return std::ranges::any_of(field, is_digit) || field.starts_with(full_width);
}

}  // namespace

bool is_no_place(const double* point, const ReadOptions& options) {
  const Angles* angles = angles_of(options);
  return angles != nullptr && (std::abs(point[1 - angles->longitude]) > 90 ||
                               std::abs(point[angles->longitude]) > widest_longitude);
}

RowReader::RowReader(const Selection& selection, const ReadOptions& options, Table& table)
    : FieldReader(table.schema),
      selection_(selection),
      options_(options),
      table_(table),
      decoder_(schema_.encoding) {}

bool RowReader::read(const Batch& batch, std::size_t row, std::size_t at) {
  batch_ = &batch;
  row_ = row;
  const Values* const colors = selection_.colors ? &batch.columns[*selection_.colors] : nullptr;
  // Text that needs no decoding counts as it is, empty or in a dropped row. Stored checksums rest on that.
  const bool is_final = colors != nullptr && colors->type.kind == Scalar::Kind::text;
  if (is_final) table_.colors[at] = names_.number(colors->view_at(row));
  if (table_.is_dropped(at)) return false;

  for (const std::size_t column : selection_.masks)
    if (batch.columns[column].is_set(row)) return miss(column, "says that a value is missing");
  if (!read_point(&table_.coordinates[at * table_.dim])) return false;
  if (selection_.masses && !read_real(*selection_.masses, table_.masses[at])) return false;
  for (const auto& [name, column] : selection_.sums)
    if (!read_real(column, table_.sums[name][at])) return false;
  double unused = 0;
  const auto weight = selection_.weights ? whole(*selection_.weights) : 1;
  if (!weight && !read_real(*selection_.weights, unused)) return false;
  if (colors != nullptr && colors->type.is_number()) {
    const auto color = whole(*selection_.colors);
    if (!color && !read_real(*selection_.colors, unused)) return false;
    if (!color)
      refuse_value(*selection_.colors,
                   "is no colour: colours are text, or integers up to 2^63 - 1; choose another column");
    table_.colors[at] = *color;
  } else if (colors != nullptr && !is_final) {
    // It comes last, so that a dropped row leaves no name behind.
    const std::string name = text(*selection_.colors);
    if (name.empty()) return miss(*selection_.colors, "is no colour");
    table_.colors[at] = names_.number(name);
  }

  // The rest are not gaps in the data but signs of a wrong column, so they are never skipped.
  if (selection_.masses && table_.masses[at] < 0)
    refuse_value(*selection_.masses, "is negative, and so is no mass; choose another column with --masses");
  for (const auto& [name, column] : selection_.sums)
    if (table_.sums[name][at] < 0) refuse_value(column, "is negative, and sum() needs values of 0 or more");
  if (weight.value_or(0) <= 0)
    refuse_value(*selection_.weights,
                 "is no weight: weights are positive integers below 2^63, by which rows repeat. Real amounts "
                 "go to --masses for a catalogue, or to sum() in --require");
  if (selection_.weights) table_.weights[at] = *weight;
  return true;
}

std::string RowReader::decoded(const Batch& batch, std::size_t column, std::size_t row) {
  batch_ = &batch;
  row_ = row;
  return text(column);
}

long double RowReader::odd_number(const Batch& batch, std::size_t column, std::size_t row) {
  const std::string field = decoded(batch, column, row);
  const std::size_t axis = std::ranges::find(table_.places, column) - table_.places.begin();
  const bool is_axis = axis < table_.places.size();
  const Column& about = schema_.columns[column];
  if (!about.numeric && !about.mixed && !is_axis && !parse_real(plain_number(column), schema_.style.decimal))
    refuse_value(column, "is no number, but is compared with one; text in a filter goes in quotes");
  if (const auto integer = whole(column)) return static_cast<long double>(*integer);
  return parse(column, is_axis ? std::optional(axis) : std::nullopt).value_or(NAN);
}

bool RowReader::read_point(double* point) {
  for (std::size_t axis = 0; axis < table_.places.size(); ++axis) {
    const std::size_t column = table_.places[axis];
    if (batch_->numbers == nullptr &&
        !(batch_->columns[column].type.is_number() && std::isfinite(point[axis]))) {
      if (!read_real(column, point[axis], axis)) return false;
      point[axis] *= table_.scales[axis];
    }
    if (!std::isfinite(point[axis])) return miss(column, "is not finite in " + table_.units[axis]);
  }
  if (!is_no_place(point, options_)) return true;
  const Angles& angles = *angles_of(options_);
  if (const std::size_t height = 1 - angles.longitude; !options_.drop_invalid && std::abs(point[height]) > 90)
    refuse_value(table_.places[height],
                 fmt::format("is not from -90 to 90, as a {} is; give {} and then {}, in degrees, with "
                             "--columns, or skip such rows with --drop-invalid",
                             angles.names[height], angles.names[0], angles.names[1]));
  return !options_.drop_invalid;
}

bool RowReader::read_real(std::size_t column, double& value, std::optional<std::size_t> axis) {
  const Values& values = batch_->columns[column];
  const std::optional<double> read = values.type.is_number() ? values.real_at(row_) : parse(column, axis);
  value = read.value_or(NAN);
  if (std::isfinite(value)) return true;
  if (!values.type.is_number() || !values.is_marked(row_))
    return miss(column, read ? "is not finite" : "is no number");
  const Coding& coding = *values.coding;
  const double stored = Values{values.type, values.at(row_)}.real_at(0);
  return miss(column, stored >= coding.least && stored <= coding.most
                          ? "marks a missing value"
                          : fmt::format("is outside the valid range of {} to {} that its attributes state, "
                                        "and so is missing",
                                        coding.least, coding.most));
}

std::optional<double> RowReader::parse(std::size_t column, std::optional<std::size_t> axis) const {
  const NumberStyle& style = schema_.style;
  const Values& values = batch_->columns[column];
  if (values.type.kind == Scalar::Kind::cell)
    if (const auto plain =
            parse_real(values.view_at(row_), schema_.columns[column].derived ? '.' : style.decimal))
      return plain;
  if (const auto number = parse_real(plain_number(column), style.decimal)) return number;
  const std::string field = text(column);
  if (const auto angle = axis ? read_sexagesimal(field, *axis, table_, options_) : std::nullopt) {
    if (options_.sky && axis == 0 && !table_.counts_hours && !table_.has_degrees_like_hours)
      table_.has_degrees_like_hours = parse_sexagesimal(field)->lead == Sexagesimal::Lead::unmarked;
    return angle;
  }
  // A number in a spelling that is not understood is no missing value, and must not be dropped as one.
  if (is_missing(field) || !has_digits(field)) return std::nullopt;
  if (axis && parse_sexagesimal(field))
    refuse_value(column, options_.on_sphere()
                             ? "is an angle, but of another axis, or past 24 hours; check --columns, or say "
                               "with --units deg that it is in degrees"
                             : "is no number; if it is an angle, add --sky or --latlon");
  const bool has_mark = style.settable &&
                        field.find_first_not_of("+-0123456789eE.,' ") == std::string::npos &&
                        field.find_first_of(".,' ") != std::string::npos;
  refuse_value(column, has_mark && !style.grouped
                           ? "is no plain number; correct it, or state the decimal mark with --decimal . or "
                             "--decimal , which also allows thousands separators"
                           : "is no number; correct it");
}

std::optional<std::int64_t> RowReader::whole(std::size_t column) const {
  const Values& values = batch_->columns[column];
  if (values.type.is_number()) {
    const auto integer = values.integer_at(row_);
    if (!integer || *integer != static_cast<std::int64_t>(*integer)) return std::nullopt;
    return static_cast<std::int64_t>(*integer);
  }
  const auto plain = parse_whole(values.view_at(row_), schema_.style.decimal);
  return plain ? plain : parse_whole(plain_number(column), schema_.style.decimal);
}

std::string RowReader::text(std::size_t column) const {
  auto decoded = decoder_.text_at(batch_->columns[column], row_);
  if (!decoded)
    refuse(schema_.source, fmt::format("row {}: column {} is not Unicode; correct it", batch_->row_at(row_),
                                       shown(schema_.label(column))));
  return std::move(*decoded);
}

std::string RowReader::plain_number(std::size_t column) const {
  const NumberStyle& style = schema_.style;
  const std::string number = text(column);
  // 1,234.5 can be read in only one way, but 1,234 in two.
  const bool is_clear = style.grouped || (style.settable && number.find(style.decimal) != std::string::npos);
  return is_clear ? without_thousands(number, style.decimal) : number;
}

bool RowReader::miss(std::size_t column, std::string_view fault) const {
  if (!options_.drop_invalid) refuse_value(column, fmt::format("{}; --drop-invalid skips such rows", fault));
  return false;
}

void RowReader::refuse_value(std::size_t column, std::string_view fault) const {
  std::string value;
  if (batch_->columns.empty()) {
    const std::size_t axis = std::ranges::find(table_.places, column) - table_.places.begin();
    value = shown(fmt::format("{}", batch_->numbers[row_ * table_.dim + axis]));
  } else if (Values values = batch_->columns[column]; values.type.is_number()) {
    if (values.is_marked(row_)) values.coding = &no_coding;
    value = values.holds_integers()            ? fmt::format("{}", *values.integer_at(row_))
            : std::isnan(values.real_at(row_)) ? "NaN"
                                               : fmt::format("{}", values.real_at(row_));
  } else {
    value = text(column).empty() ? "the empty field" : shown(text(column));
  }
  refuse(
      fmt::format("{}{} {}", schema_.source, schema_.is_spelled ? ", line" : ": row", batch_->row_at(row_)),
      fmt::format("{} in column {} {}", value, shown(schema_.label(column)), fault));
}

}  // namespace netprune::io
