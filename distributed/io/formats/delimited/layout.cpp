#include "distributed/io/formats/delimited/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/limits.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/astropy_notes.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/formats/delimited/heading.hpp"
#include "distributed/io/formats/delimited/wkt.hpp"
#include "distributed/io/text/lines.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

using SampleRows = std::vector<const SampleRecord*>;

std::string stated_decimal(const std::string& stated) {
  const std::string name = lowered(stated);
  if (name == "point" || name == "dot" || name == "period") return ".";
  if (name == "comma") return ",";
  if (name.empty() || name == "." || name == ",") return name;
  refuse("--decimal", fmt::format("{} is no decimal mark; give point or comma", shown(stated)));
}

SampleRows whole_rows(const Sample& sample, const Heading& heading) {
  SampleRows rows;
  for (std::size_t at = heading.first_row; at < sample.records.size(); ++at)
    if (sample.records[at].fields.size() >= heading.names.size()) rows.push_back(&sample.records[at]);
  return rows;
}

bool has_fraction(const SampleRecord* row) {
  return std::any_of(row->fields.begin(), row->fields.end(), [](const SampleField& field) {
    return field.content == Content::number && field.text.find_first_of(".,") != std::string::npos;
  });
}

bool starts_with_index(const SampleRows& rows) {
  if (std::ssize(rows) < least_index_rows(std::ranges::any_of(rows, has_fraction))) return false;
  const std::size_t first = rows[0]->fields[0].text == "0" ? 0 : 1;
  for (std::size_t row = 0; row < rows.size(); ++row)
    if (rows[row]->fields[0].text != std::to_string(first + row)) return false;
  return true;
}

bool ends_in_color(const SampleRecord* row) {
  return std::all_of(row->fields.begin() + 4, row->fields.begin() + 7, [](const SampleField& field) {
    return field.text.size() <= 3 && std::ranges::all_of(field.text, is_digit);
  });
}

Schema schema_of(const Text& text, const Heading& heading, const SampleRows& rows) {
  Schema schema{text.name(), {}};
  for (std::size_t column = 0; column < heading.names.size(); ++column) {
    const auto is_empty = [&](const SampleRecord* row) {
      return row->fields[column].content == Content::nothing;
    };
    const auto has_number = [&](const SampleRecord* row) {
      return row->fields[column].content == Content::number;
    };
    const std::string& name = heading.names[column];
    schema.columns.push_back({.name = name,
                              .numeric = heading.numeric[column],
                              .vacant = name.empty() && std::ranges::all_of(rows, is_empty),
                              .mixed = std::ranges::any_of(rows, has_number)});
    if (column < heading.units.size()) schema.columns.back().unit = heading.units[column];
  }
  if (schema.columns.size() > 1)
    schema.columns[0].row_index =
        starts_with_index(rows) || (heading.names[0].empty() && !heading.names[1].empty());
  const auto is_value = [](const Column& column) { return column.numeric && !column.vacant; };
  const std::size_t first =
      std::find_if(schema.columns.begin(), schema.columns.end(), is_value) - schema.columns.begin();
  // A title of as many words as there are columns passes for a header, so names do not rule this out.
  // Under a count, seven columns are those of PTS: a place, an intensity and a colour.
  const bool is_scan = text.source().is_named({".xyz", ".pts", ".xyzn", ".xyzrgb"}) ||
                       (heading.row_count && !heading.header_line && schema.columns.size() == 7 &&
                        std::ranges::all_of(rows, ends_in_color));
  if (is_scan && first + 3 <= schema.columns.size() && !(heading.header_line && schema.columns[0].row_index))
    schema.implied = {first, first + 1, first + 2};
  return schema;
}

// ECSV has astropy's description of the table in the comments above it.
void take_ecsv_notes(const Text& text, Schema& schema) {
  std::vector<std::string> notes;
  for (Lines lines(text);
       lines.next() && lines.line().starts_with('#') && lines.passed() < limits::header_bytes;) {
    if (notes.empty() && lines.line().find("%ECSV") == std::string_view::npos) return;
    notes.push_back(text.decoder().utf8(lines.line().substr(std::min<std::size_t>(2, lines.line().size()))));
  }
  apply_astropy_notes(notes, schema);
}

void add_point_columns(const SampleRows& rows, Layout& layout) {
  std::vector<Column>& columns = layout.schema.columns;
  for (std::size_t column = 0; column < layout.width; ++column) {
    std::size_t dim = 0;
    for (const SampleRecord* row : rows)
      if (const auto point = parse_wkt_point(row->fields[column].text))
        dim = std::max({dim, point->dim, std::size_t{2}});
    if (dim == 0) continue;
    const int code = srid_of(rows[0]->fields[column].text);
    if (layout.points.empty() && code != 0) layout.schema.system = {.code = code};
    const bool is_in_degrees = code == 4326 || code == 4269 || code == 4258;  // WGS 84, NAD83 and ETRS89
    columns[column].numeric = columns[column].mixed = false;
    layout.points.push_back({column, columns.size(), dim});
    const std::string label = layout.schema.label(column);
    for (std::size_t axis = 0; axis < dim; ++axis) {
      Column& number = columns.emplace_back();
      number.name = fmt::format("{}_{}", label, "xyz"[axis]);
      number.unit = axis < 2 && is_in_degrees ? "degrees" : "";
      number.vector = label;
      number.eastward = axis == 0;
      number.derived = true;
    }
  }
  if (layout.points.size() == 1)
    layout.schema.implied = layout.schema.where([](const Column& column) { return column.derived; });
}

// "1,5" alone on each line is two whole numbers, or one with a decimal comma.
void refuse_if_single_column(const Text& text, const Sample& sample, const Heading& heading,
                             const SampleRows& rows) {
  if (sample.separator != ',' || sample.width != 2 || sample.is_separator_stated || heading.header_line)
    return;
  const auto is_one_number = [](const SampleRecord* row) { return parse_real(row->text, ',').has_value(); };
  const auto has_leading_zero = [](const SampleRecord* row) {
    return row->fields.size() == 2 && row->fields[1].text.size() > 1 && row->fields[1].text[0] == '0';
  };
  if (!std::all_of(rows.begin(), rows.end(), is_one_number)) return;
  const bool is_under_one_name = !heading.row_count && !heading.skipped_lines.empty() &&
                                 heading.skipped_lines.back() + 1 == rows[0]->line;
  if (is_under_one_name || std::any_of(rows.begin(), rows.end(), has_leading_zero))
    refuse_line(
        text, rows[0]->line,
        fmt::format("{} could be two numbers or one; say which with --separator comma or --decimal comma",
                    shown(rows[0]->text)));
}

// Only the selected columns count: others may hold dates or versions.
char find_decimal(const Text& text, const Layout& layout, const SampleRows& rows) {
  std::vector<std::size_t> columns = layout.selection.coordinates;
  if (layout.selection.weights) columns.push_back(*layout.selection.weights);
  for (const auto& sum : layout.selection.sums) columns.push_back(sum.second);
  if (layout.selection.masses) columns.push_back(*layout.selection.masses);
  for (const Masked& field : layout.selection.with_gaps())
    if (layout.schema.columns[field.column].numeric) columns.push_back(field.column);
  std::erase_if(columns, [&](std::size_t column) { return column >= layout.width; });
  const bool has_commas = std::ranges::any_of(rows, [&](const SampleRecord* row) {
    return std::ranges::any_of(
        columns, [&](std::size_t column) { return row->fields[column].text.find(',') != std::string::npos; });
  });
  if (!has_commas) return '.';
  std::size_t points = 0;
  std::size_t commas = 0;
  std::size_t doubtful = 0;
  std::pair<std::int64_t, std::string> example;
  for (const SampleRecord* row : rows) {
    for (const std::size_t column : columns) {
      const std::string& field = row->fields[column].text;
      if (field.find('.') != std::string::npos && parse_real(without_thousands(field, '.'), '.')) ++points;
      if (field.find(',') == std::string::npos || !parse_real(without_thousands(field, ','), ',')) continue;
      ++commas;
      // Spreadsheets write semicolons exactly where the comma is the decimal mark.
      if (layout.separator != ';' && without_thousands(field, '.') != field && doubtful++ == 0)
        example = {row->line, field};
    }
  }
  if (commas > 0 && doubtful == commas && points == 0)
    refuse_line(text, example.first,
                fmt::format("the comma in {} could mark decimals or thousands; say which with --decimal "
                            "comma or --decimal point",
                            shown(example.second)));
  return commas > doubtful && commas > points ? ',' : '.';
}

std::string summary_of(const Layout& layout, const Heading& heading) {
  std::string summary =
      fmt::format("{}: separated by {}, ", layout.schema.source, separator_name(layout.separator));
  if (layout.schema.style.decimal == ',') summary += "decimal commas, ";
  summary += heading.header_line ? fmt::format("header on line {}", *heading.header_line) : "no header";
  std::vector<std::string> skipped;
  for (const std::int64_t line : heading.skipped_lines) skipped.push_back(std::to_string(line));
  if (!skipped.empty())
    summary += fmt::format(", skipped line{} {}", skipped.size() == 1 ? "" : "s", listed(skipped));
  return summary;
}

// Lines such as "width 40" above rows without names are the header of some format, and may give the rows a
// sense.
std::string doubt_about_title(const Sample& sample, const Heading& heading, const Layout& layout) {
  const auto states_number = [](const SampleRecord& record) { return record.count(Content::number) > 0; };
  const auto stated =
      std::count_if(sample.records.begin(), sample.records.begin() + heading.first_row, states_number);
  if (heading.header_line || stated < 2 || layout.selection.coordinates.size() <= 3) return "";
  return fmt::format(
      "warning: {}: the numbers above line {} may be the header of another format, such as a raster; each of "
      "the {} "
      "columns below is taken for a coordinate, unless --columns chooses some",
      layout.schema.source, layout.first_line, layout.selection.coordinates.size());
}

bool has_only_header(const Text& text) {
  Lines lines(text);
  int filled = 0;
  while (filled < 2 && lines.passed() < limits::header_bytes && lines.next())
    filled += is_filled(lines.line()) && !after_comment_mark(lines.line()) ? 1 : 0;
  return filled < 2 && lines.passed() < limits::header_bytes;
}

Layout layout_of(const Text& text, const Sample& sample, const ReadOptions& options) {
  constexpr std::string_view no_rows =
      "the file is empty, or has no rows of numbers near its start; --skip-lines passes a long title, and "
      "--separator names an unusual separator";
  if (ReadOptions angular = options; sample.width == 0 && !options.on_sphere()) {
    angular.sky = true;
    if (take_sample(text, angular).width > 1)
      refuse_choice(ChoiceError::Kind::columns, text.name(),
                    "its rows have no plain numbers; if they hold sexagesimal angles, add --sky or --latlon");
  }
  if (sample.width == 0 && has_only_header(text))
    refuse_choice(ChoiceError::Kind::rows, text.name(), no_rows);
  if (sample.width == 0) refuse(text.name(), no_rows);
  if (sample.width > limits::columns)
    refuse(text.name(),
           fmt::format("the rows have more than the limit of {} columns; write a point on each line",
                       limits::columns));
  const Heading heading = find_heading(text, sample, options);
  const SampleRows rows = whole_rows(sample, heading);
  if (rows.empty()) refuse(text.name(), no_rows);
  if (options.decimal.empty()) refuse_if_single_column(text, sample, heading, rows);

  Layout layout;
  layout.separator = sample.separator;
  layout.schema = schema_of(text, heading, rows);
  layout.width = layout.schema.columns.size();
  take_ecsv_notes(text, layout.schema);
  add_point_columns(rows, layout);
  layout.selection = choose_columns(layout.schema, options);
  const bool is_stated = !options.decimal.empty();
  layout.schema.style = {is_stated ? options.decimal[0] : find_decimal(text, layout, rows), is_stated, true};
  layout.first_line = sample.records[heading.first_row].line;
  // Whether a comment right above the rows is one of them is for the reader to say.
  for (std::size_t at = heading.first_row; at-- > 0 && !heading.header_line && sample.records[at].is_comment;)
    if (has_fields_of_row(sample.records[at].text, layout)) layout.first_line = sample.records[at].line;
  layout.row_count = heading.row_count;
  std::size_t bytes = 0;
  for (const SampleRecord* row : rows) bytes += row->text.size() + 1;
  layout.row_bytes = bytes / rows.size();
  layout.schema.notes = {summary_of(layout, heading)};
  if (!heading.doubt.empty())
    layout.schema.notes.push_back(fmt::format("warning: {}: {}", text.name(), heading.doubt));
  if (std::string doubt = doubt_about_title(sample, heading, layout);
      !doubt.empty() && options.columns.empty())
    layout.schema.notes.push_back(std::move(doubt));
  return layout;
}

/// Where the sample's last run of rows starts, if it holds most of them.
std::optional<std::size_t> start_of_sound_rows(const Sample& sample) {
  const auto is_row = [&](const SampleRecord& record) {
    return record.fields.size() == sample.width && record.count(Content::number) > 0;
  };
  const auto& records = sample.records;
  auto start = records.end();
  while (start != records.begin() && (start[-1].is_comment || is_row(start[-1]))) --start;
  start = std::find_if(start, records.end(), is_row);
  if (std::count_if(records.begin(), start, is_row) >= records.end() - start) return std::nullopt;
  return start - records.begin();
}

/// How to pass `line` and all else above the rows, tried on the start of the file. Empty if nothing works.
std::string advice_to_skip(const Text& text, const Sample& sample, ReadOptions options, std::int64_t line) {
  const auto start = start_of_sound_rows(sample);
  if (!start) return "";
  // The line above the rows may name them, and their first may be the one in doubt.
  for (std::size_t at = std::max<std::size_t>(*start, 1) - 1; at <= *start + 1 && at < sample.records.size();
       ++at) {
    options.skip_lines = sample.records[at].line - 1;
    if (*options.skip_lines < line) continue;
    const std::string advice =
        fmt::format("pass the lines above the rows with --skip-lines {}", *options.skip_lines);
    const auto with_columns = [&] {
      return fmt::format("{}, and choose among their {} columns with --columns", advice, sample.width);
    };
    try {
      const Layout layout = layout_of(text, take_sample(text, options), options);
      if (layout.first_line < sample.records[*start].line) continue;
      const auto& chosen = layout.selection.coordinates;
      const bool is_evident = !options.columns.empty() || chosen.size() <= 3;
      return is_evident ? advice : with_columns();
    } catch (const ChoiceError&) {
      if (at >= *start || sample.records[at].fields.size() == sample.width) return with_columns();
    } catch (const Error&) {
      continue;
    }
  }
  return "";
}

// One odd line below a row is more likely a damaged row than the end of a header.
void plan_skip(const Text& text, const Sample& sample, const ReadOptions& options, Layout& layout) {
  std::vector<std::int64_t> odd;
  for (const SampleRecord& record : sample.records)
    if (!record.is_comment && record.line >= layout.first_line &&
        (record.fields.size() < layout.width || record.used() > layout.width ||
         record.count(Content::number) == 0))
      odd.push_back(record.line);
  const auto is_below = [&](const SampleRecord& record) {
    return !record.is_comment && record.line >= layout.first_line;
  };
  layout.is_mostly_sound = 2 * std::ssize(odd) <= std::ranges::count_if(sample.records, is_below);
  const bool has_names = !layout.schema.columns[layout.selection.coordinates[0]].name.empty();
  if (odd.empty() || (odd[0] > layout.first_line && (odd.size() == 1 || has_names))) return;
  layout.last_odd_line = odd.back();
  layout.skip_advice = advice_to_skip(text, sample, options, odd.back());
}

}  // namespace

bool has_fields_of_row(std::string_view line, const Layout& layout) {
  const Fields fields = fields_of(line, layout.separator);
  const auto is_number = [&](std::size_t column) {
    for (const PointColumn& point : layout.points)
      if (column - point.first_derived < point.dim) return parse_wkt_point(fields[point.column]).has_value();
    return parse_real(without_thousands(fields[column], layout.schema.style.decimal),
                      layout.schema.style.decimal) ||
           parse_sexagesimal(fields[column]);
  };
  return fields.size() == layout.width && std::ranges::all_of(layout.selection.coordinates, is_number);
}

Layout find_layout(const Text& text, const ReadOptions& options) {
  ReadOptions settled = options;
  settled.decimal = stated_decimal(options.decimal);
  const Sample sample = take_sample(text, settled);
  try {
    Layout layout = layout_of(text, sample, settled);
    plan_skip(text, sample, settled, layout);
    return layout;
  } catch (const OddHeading& odd) {
    const std::string advice = advice_to_skip(text, sample, settled, odd.line);
    throw Error(odd.status(), odd.what() + (advice.empty() ? "" : ", or " + advice));
  }
}

}  // namespace netprune::io
