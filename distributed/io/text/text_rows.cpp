#include "distributed/io/text/text_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "distributed/io/table/filling.hpp"
#include "distributed/io/table/measures.hpp"
#include "distributed/io/table/screening.hpp"
#include "distributed/io/table/units.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/lines.hpp"

namespace netprune::io {
namespace {

bool has_digits(std::string_view field) {
  constexpr std::string_view full_width = "\xEF\xBC";
  return std::any_of(field.begin(), field.end(), is_digit) || field.starts_with(full_width);
}

}  // namespace

TextRows::TextRows(const Text& text, const Schema& schema, const Selection& selection,
                   const ReadOptions& options, NumberStyle style, std::int64_t expected, Table& table)
    : text_(text), schema_(schema), selection_(selection), options_(options), style_(style), table_(table) {
  describe_columns(schema, selection, options, table);
  table.decimal = style.decimal;
  // A sound row spends two bytes on each coordinate, so a false count cannot ask for much memory.
  const std::int64_t possible = text.source().is_stream() ? 0 : text.source().size() / 2 / table.dim + 1;
  resize_rows(selection, static_cast<std::size_t>(std::min(expected, possible)), table);
}

void TextRows::add(std::span<const std::string_view> fields, std::int64_t line, const double* point) {
  fields_ = fields;
  line_ = line;
  make_room();
  if (options_.keep_fields) keep(fields);
  if (options_.describing) measure(fields);
  if (!add_values(point)) drop_row(rows_, table_);
  ++rows_;
}

std::int64_t TextRows::add_run(const PlainLine& quick, Lines& lines, std::int64_t most) {
  if (selection_.weights || selection_.colors || selection_.masses || !selection_.sums.empty() ||
      !selection_.masks.empty() || options_.keep_fields)
    return 0;
  make_room();
  std::function<bool(const double*)> accepts;
  if (options_.on_sphere())
    accepts = [&](const double* point) { return !is_no_place(point, options_, table_.scales); };
  const std::size_t room = table_.coordinates.size() / table_.dim - rows_ - 1;
  const PlainLine::Run run = quick.read_run(lines.buffered(), std::min<std::size_t>(room, most),
                                            &table_.coordinates[rows_ * table_.dim], accepts);
  const auto count = static_cast<std::int64_t>(run.lines);
  if (count > 0) lines.leap(count, run.bytes);
  rows_ += run.lines;
  return count;
}

void TextRows::add_dropped(std::span<const std::string_view> fields) {
  make_room();
  if (options_.keep_fields) keep(fields);
  drop_row(rows_++, table_);
}

void TextRows::keep(std::span<const std::string_view> fields) {
  for (std::size_t column = 0; column < table_.available.size(); ++column) {
    std::string_view field = column < fields.size() ? fields[column] : "";
    std::string converted;
    if (!is_ascii(field) || field.find('"') != std::string_view::npos)
      field = converted = without_doubled_quotes(text_.utf8(field));
    for (const char c : field) table_.fields.push_back(c == '\0' ? ' ' : c);
    table_.fields.push_back('\0');
  }
}

void TextRows::measure(std::span<const std::string_view> fields) {
  ++measured_rows_;
  for (const std::string_view field : fields) measured_bytes_ += std::ssize(field) + 1;
}

void TextRows::make_room() {
  if (rows_ * table_.dim < table_.coordinates.size()) return;
  const Source& source = text_.source();
  if (source.sink() != nullptr) pass_on();
  resize_rows(selection_, source.sink() != nullptr ? source.batch_rows() : 2 * rows_ + 1, table_);
}

void TextRows::pass_on() {
  if (rows_ > 0) text_.source().sink()->take(table_);
  passed_on_ += static_cast<std::int64_t>(std::exchange(rows_, 0));
  for_each_column(table_, [](auto& values) { values.clear(); });
}

void TextRows::finish(const Communicator& comm) {
  resize_rows(selection_, rows_, table_);
  RowSink* const sink = text_.source().sink();
  if (sink != nullptr) pass_on();
  if (selection_.colors) {
    std::vector<std::int64_t> colors = colors_.unify(comm, table_);
    if (sink != nullptr) sink->colors = std::move(colors);
  }
  if (options_.describing)
    table_.field_bytes = static_cast<double>(comm.sum(measured_bytes_)) /
                         static_cast<double>(std::max<std::int64_t>(1, comm.sum(measured_rows_)));
  if (comm.any(text_.has_guessed()) && selection_.colors)
    table_.notes.push_back(fmt::format(
        "{}: names that are not UTF-8 were read as Windows-1252; --encoding names another code page",
        text_.name()));
}

bool TextRows::add_values(const double* parsed) {
  for (const std::size_t column : selection_.masks) {
    if (fields_[column] != "True" && fields_[column] != "1") continue;
    allow_missing(column, "says that a value is missing");
    return false;
  }
  double* point = &table_.coordinates[rows_ * table_.dim];
  for (int axis = 0; axis < table_.dim; ++axis) {
    if (parsed != nullptr)
      point[axis] = parsed[axis];
    else if (!read_real(selection_.coordinates[axis], point[axis], axis))
      return false;
  }
  if (options_.on_sphere() && is_no_place(point, options_, table_.scales)) {
    if (options_.drop_invalid) return false;
    const int height = options_.sky ? 1 : 0;
    if (std::abs(point[height] * table_.scales[height]) > 90)
      refuse_value(selection_.coordinates[height], beyond_pole(options_));
  }
  if (selection_.masses) {
    if (!read_real(*selection_.masses, table_.masses[rows_])) return false;
    if (table_.masses[rows_] < 0) refuse_value(*selection_.masses, "is negative, and so is no mass");
  }
  for (const auto& [name, column] : selection_.sums) {
    double& value = table_.sums[name][rows_];
    if (!read_real(column, value)) return false;
    if (value < 0) refuse_value(column, "is negative, and sum() needs values of 0 or more");
  }
  // The colour comes last, so that a dropped row leaves no name behind.
  return (!selection_.weights || add_weight(*selection_.weights)) &&
         (!selection_.colors || add_color(*selection_.colors));
}

bool TextRows::add_weight(std::size_t column) {
  auto weight = parse_whole(fields_[column], style_.decimal);
  if (!weight) {
    if (double value = 0; !read_real(column, value)) return false;
    weight = parse_whole(plain_number(column), style_.decimal);
  }
  if (!weight || *weight <= 0) refuse_value(column, no_weight);
  table_.weights[rows_] = *weight;
  return true;
}

bool TextRows::add_color(std::size_t column) {
  const std::string name = text_.decoded(fields_[column]);
  if (name.empty()) {
    allow_missing(column, "is no colour");
    return false;
  }
  table_.colors[rows_] = colors_.number(without_doubled_quotes(name));
  return true;
}

bool TextRows::read_real(std::size_t column, double& value, int axis) {
  auto parsed = parse_real(fields_[column], schema_.columns[column].derived ? '.' : style_.decimal);
  if (!parsed) parsed = parse_real(plain_number(column), style_.decimal);
  const bool is_angle = axis >= 0 && options_.on_sphere();
  if (!parsed && is_angle) parsed = read_sexagesimal(text_.decoded(fields_[column]), axis, table_, options_);
  if (parsed && std::isfinite(*parsed)) {
    value = *parsed;
    return true;
  }
  const std::string_view field = fields_[column];
  // A number in a spelling that is not understood is no missing value, and must not be dropped as one.
  if (!parsed && !is_missing(trimmed(field)) && has_digits(field)) {
    if (axis >= 0 && parse_sexagesimal(text_.decoded(field)))
      refuse_value(column,
                   is_angle ? "is an angle, but of another axis, or past 24 hours; check --columns, or say "
                              "with --units deg that it is in degrees"
                            : "is no number; if it is an angle, add --sky or --latlon");
    const bool has_mark = style_.settable &&
                          field.find_first_not_of("+-0123456789eE.,' \xC2\xA0") == std::string_view::npos &&
                          field.find_first_of(".,' \xA0") != std::string_view::npos;
    refuse_value(column,
                 has_mark && !style_.grouped
                     ? "is no plain number; correct it, or state the decimal mark with --decimal . or "
                       "--decimal , which also allows thousands separators"
                     : "is no number; correct it");
  }
  allow_missing(column, parsed ? "is not finite" : "is no number");
  return false;
}

std::string TextRows::plain_number(std::size_t column) const {
  const std::string number = text_.decoded(fields_[column]);
  // 1,234.5 can be read in only one way, but 1,234 in two.
  const bool is_clear =
      style_.grouped || (style_.settable && number.find(style_.decimal) != std::string::npos);
  return is_clear ? without_thousands(number, style_.decimal) : number;
}

void TextRows::allow_missing(std::size_t column, std::string_view fault) const {
  if (!options_.drop_invalid) refuse_value(column, fmt::format("{}; --drop-invalid skips such rows", fault));
}

void TextRows::refuse_value(std::size_t column, std::string_view fault) const {
  const std::string value = text_.decoded(fields_[column]);
  refuse_line(text_, line_,
              fmt::format("{} in column {} {}", value.empty() ? "the empty field" : shown(value),
                          shown(column_label(schema_, column)), fault));
}

}  // namespace netprune::io
