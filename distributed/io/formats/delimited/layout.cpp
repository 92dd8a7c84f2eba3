#include "distributed/io/formats/delimited/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/formats/delimited/heading.hpp"
#include "distributed/io/table/limits.hpp"
#include "distributed/io/table/words.hpp"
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

// A few rows of whole numbers can count up by chance.
bool starts_with_index(const SampleRows& rows) {
  if (rows.size() < (std::any_of(rows.begin(), rows.end(), has_fraction) ? 3 : 8)) return false;
  const std::size_t first = rows[0]->fields[0].text == "0" ? 0 : 1;
  for (std::size_t row = 0; row < rows.size(); ++row)
    if (rows[row]->fields[0].text != std::to_string(first + row)) return false;
  return true;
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
    schema.columns.push_back({name, heading.numeric[column], false,
                              name.empty() && std::all_of(rows.begin(), rows.end(), is_empty),
                              std::any_of(rows.begin(), rows.end(), has_number)});
  }
  if (schema.columns.size() > 1)
    schema.columns[0].row_index =
        starts_with_index(rows) || (heading.names[0].empty() && !heading.names[1].empty());
  const auto is_value = [](const Column& column) { return column.numeric && !column.vacant; };
  const std::size_t first =
      std::find_if(schema.columns.begin(), schema.columns.end(), is_value) - schema.columns.begin();
  // A title of as many words as there are columns passes for a header, so names do not rule this out.
  if (text.source().is_named({".xyz", ".pts", ".xyzn", ".xyzrgb"}) && first + 3 <= schema.columns.size() &&
      !(heading.header_line && schema.columns[0].row_index))
    schema.implied = {first, first + 1, first + 2};
  return schema;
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
  if (layout.style.decimal == ',') summary += "decimal commas, ";
  summary += heading.header_line ? fmt::format("header on line {}", *heading.header_line) : "no header";
  std::vector<std::string> skipped;
  for (const std::int64_t line : heading.skipped_lines) skipped.push_back(std::to_string(line));
  if (!skipped.empty())
    summary += fmt::format(", skipped line{} {}", skipped.size() == 1 ? "" : "s", listed(skipped));
  return summary;
}

}  // namespace

Layout find_layout(const Text& text, const ReadOptions& options) {
  ReadOptions settled = options;
  settled.decimal = stated_decimal(options.decimal);
  const Sample sample = take_sample(text, settled);
  constexpr std::string_view no_rows =
      "the file is empty, or has no rows of numbers near its start; --skip-lines passes a long title, and "
      "--separator names an unusual separator";
  if (sample.width == 0) refuse(text.name(), no_rows);
  if (sample.width > limits::columns)
    refuse(text.name(),
           fmt::format("the rows have more than the limit of {} columns; write a point on each line",
                       limits::columns));
  const Heading heading = find_heading(text, sample, options);
  const SampleRows rows = whole_rows(sample, heading);
  if (rows.empty()) refuse(text.name(), no_rows);
  if (settled.decimal.empty()) refuse_if_single_column(text, sample, heading, rows);

  Layout layout;
  layout.separator = sample.separator;
  layout.schema = schema_of(text, heading, rows);
  layout.selection = choose_columns(layout.schema, options);
  const bool is_stated = !settled.decimal.empty();
  layout.style = {is_stated ? settled.decimal[0] : find_decimal(text, layout, rows), is_stated, true};
  layout.first_line = sample.records[heading.first_row].line;
  layout.row_count = heading.row_count;
  layout.summary = summary_of(layout, heading);
  return layout;
}

}  // namespace netprune::io
