#include "distributed/io/export/cells.hpp"

#include <algorithm>

#include "distributed/io/table/units.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

bool looks_like_formula(std::string_view text) {
  if (text.starts_with('\t') || text.starts_with('\r')) return true;
  while (text.starts_with(' ') || text.starts_with('\n')) text.remove_prefix(1);
  if (text.size() < 2) return false;
  if (text[0] == '=' || text[0] == '@') return true;
  if (text[0] != '-' && text[0] != '+') return false;
  return !parse_real(text) && !parse_real(without_thousands(trimmed(text), '.')) && !parse_sexagesimal(text);
}

/// A number with a decimal comma, without its thousands' marks and with a point. Nothing for any other text.
std::optional<std::string> plainly_written(std::string_view field) {
  std::string number =
      without_thousands(is_ascii(field) ? std::string(trimmed(field)) : normalised(field), ',');
  if (!parse_real(number, ',')) return std::nullopt;
  std::ranges::replace(number, ',', '.');
  return number;
}

}  // namespace

void append_cell(std::string& line, std::string_view text) {
  const bool is_quoted = after_comment_mark(text) || std::ranges::any_of(text, [](char c) {
                           return c == ',' || c == '"' || is_line_end(c);
                         });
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

FieldCells::FieldCells(const Communicator& comm, const Table& table, const ReadOptions& reading,
                       bool with_coordinates)
    : table_(table),
      with_coordinates_(with_coordinates),
      axes_(table.available.size(), -1),
      rewritten_(axes_.size(), table.decimal != '.'),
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
  if (table.decimal != '.') find_numbers(comm);
}

// 1,10 is a number only in a column of numbers. A coordinate's column is one, whatever its dropped rows hold.
void FieldCells::find_numbers(const Communicator& comm) {
  for (std::size_t column = 0; next_ != table_.fields.data() + table_.fields.size();
       column = (column + 1) % axes_.size()) {
    const std::string_view field = next_field();
    if (rewritten_[column] != 0 && axes_[column] < 0 && !is_missing(trimmed(field)) &&
        !plainly_written(field))
      rewritten_[column] = 0;
  }
  next_ = table_.fields.data();
  comm.reduce_each(std::span(rewritten_), [](std::uint8_t a, std::uint8_t b) { return std::min(a, b); });
}

std::string_view FieldCells::next_field() {
  const std::string_view field(next_);
  next_ += field.size() + 1;
  return field;
}

void FieldCells::append_row(std::string& line) {
  for (std::size_t column = 0; column < axes_.size(); ++column) {
    const std::string_view field = next_field();
    if (axes_[column] == 0) first_coordinate_ = field;
    if (axes_[column] >= 0 && !with_coordinates_) continue;
    const auto number = rewritten_[column] != 0 ? plainly_written(field) : std::nullopt;
    append_cell(line, number ? *number : field);
  }
}

void FieldCells::skip_row() {
  for (std::size_t column = 0; column < axes_.size(); ++column) next_field();
}

}  // namespace netprune::io
