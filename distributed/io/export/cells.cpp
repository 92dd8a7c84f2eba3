#include "distributed/io/export/cells.hpp"

#include <algorithm>

#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

bool looks_like_formula(std::string_view text) {
  if (text.starts_with('\t') || text.starts_with('\r')) return true;
  while (text.starts_with(' ') || text.starts_with('\n')) text.remove_prefix(1);
  if (text.size() < 2) return false;
  if (text[0] == '=' || text[0] == '@') return true;
  if (text[0] != '-' && text[0] != '+') return false;
  return !parse_real(text) && !parse_real(without_thousands(trimmed(text), '.'));
}

/// A number with a decimal comma gets a point, and any other text stays.
std::string with_decimal_point(std::string_view field) {
  if (field.find(',') == std::string_view::npos) return std::string(field);
  std::string number = without_thousands(trimmed(field), ',');
  if (!parse_real(number, ',')) return std::string(field);
  std::ranges::replace(number, ',', '.');
  return number;
}

}  // namespace

void append_cell(std::string& line, std::string_view text) {
  const bool is_quoted =
      std::ranges::any_of(text, [](char c) { return c == ',' || c == '"' || is_line_end(c); });
  if (is_quoted) line += '"';
  if (looks_like_formula(text)) line += '\'';
  if (is_quoted) {
    for (const char c : text) line.append(c == '"' ? 2 : 1, c);
    line += '"';
  } else {
    line += text;
  }
  line += ',';
}

void append_cells(std::string& line, const std::vector<std::string>& texts) {
  for (const std::string& text : texts) append_cell(line, text);
}

void append_cells(std::string& line, const std::vector<ValueColumn>& columns, std::size_t row) {
  for (const ValueColumn& column : columns) {
    column.append_text(line, row, "");
    line += ',';
  }
}

FieldCells::FieldCells(const Table& table, const ReadOptions& reading, bool with_coordinates)
    : table_(table),
      with_coordinates_(with_coordinates),
      axes_(table.available.size(), -1),
      next_(table.fields.data()) {
  const std::vector<std::string> coordinates = coordinate_names(table, reading);
  const std::vector<std::string>& labels = table.available;
  // From the end, since pandas' index, which has no name, goes by "0" like the column after it.
  for (int axis = 0; axis < std::ssize(table.columns); ++axis)
    if (const auto found = std::find(labels.rbegin(), labels.rend(), table.columns[axis]);
        found != labels.rend())
      axes_[labels.rend() - found - 1] = axis;
  for (std::size_t column = 0; column < labels.size(); ++column) {
    const bool has_name = labels[column] != std::to_string(column);
    if (axes_[column] < 0)
      names_.push_back(has_name ? labels[column] : "column_" + labels[column]);
    else if (with_coordinates)
      names_.push_back(parse_whole(labels[column]) ? coordinates[axes_[column]] : labels[column]);
  }
}

std::string_view FieldCells::next_field() {
  const std::string_view field(next_);
  next_ += field.size() + 1;
  return field;
}

void FieldCells::append_row(std::string& line) {
  const bool is_dropped = !table_.dropped.empty() && table_.dropped[row_] != 0;
  for (const int axis : axes_) {
    const std::string_view field = next_field();
    if (axis >= 0 && !with_coordinates_) continue;
    if (table_.decimal == '.') {
      append_cell(line, field);
    } else if (axis < 0 || is_dropped) {
      append_cell(line, with_decimal_point(field));
    } else {
      // Only the reader knows whether 1.234 is a thousand.
      append_number(line, table_.coordinates[row_ * table_.dim + axis], "");
      line += ',';
    }
  }
  ++row_;
}

void FieldCells::skip_row() {
  for (std::size_t column = 0; column < axes_.size(); ++column) next_field();
  ++row_;
}

}  // namespace netprune::io
