// A sheet as CSV.
#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/bytes.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/units.hpp"
#include "distributed/io/export/shared_file.hpp"
#include "distributed/io/export/sinks.hpp"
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

/// CSV has no place for a unit but in a name.
void warn_of_units(Sheet& sheet) {
  const Table& table = sheet.table;
  for (const SheetColumn& column : sheet.columns) {
    if (!column.axis || !unit_in_name(column.name).empty()) continue;
    if (const std::size_t axis = *column.axis;
        table.scales[axis] != 1 || (axis == 0 && table.has_degrees_like_hours))
      sheet.warn(fmt::format(
          "column {} is in the input's unit, {} {}, and CSV cannot say so; give --units to read it back",
          shown(column.name), table.scales[axis], table.units[axis]));
  }
}

void write_csv(Sheet& sheet, const std::shared_ptr<PendingFile>& pending, bool serial_io) {
  leave_out_unusual(sheet);
  warn_of_units(sheet);
  SharedFile file(sheet.comm, *pending, serial_io);
  std::string header;
  for (const SheetColumn& column : sheet.columns) append_cell(header, column.name);
  header.back() = '\n';
  file.append(header);
  file.append([&](ByteSink& sink) {
    std::string& line = sink.bytes();
    sheet.read(sheet.own_rows(), [&](std::span<const Values> columns, std::span<const Index> picked) {
      for (const Index row : picked) {
        const std::size_t start = line.size();
        for (const Values& values : columns) append_cell(line, values, row);
        // Readers pass over an empty line.
        if (line.size() == start + 1) line.insert(start, "\"\"");
        line.back() = '\n';
        sink.pass();
      }
    });
  });
}

}  // namespace

const Sink csv_sink{".csv", [](const Sheet&) { return Sink::Coordinates::as_typed; }, write_csv};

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

void append_cell(std::string& line, const Values& values, std::size_t row) {
  if (values.type.kind == Scalar::Kind::logical) return append_cell(line, unpadded(values.view_at(row)));
  if (!values.type.is_number()) return append_cell(line, values.view_at(row));
  append_number(line, values, row, "");
  line += ',';
}

void append_number(std::string& text, const Values& values, std::size_t row, std::string_view missing) {
  if (!values.holds_integers()) {
    const double value = values.real_at(row);
    std::array<char, 32> digits;  // fmt writes to an array much faster than to a string.
    const char* const end = fmt::format_to(digits.data(), FMT_COMPILE("{}"), value);
    text += std::isnan(value) ? missing : std::string_view(digits.data(), end - digits.data());
  } else if (const auto whole = values.integer_at(row); !whole) {
    text += missing;
  } else if (*whole != static_cast<std::int64_t>(*whole)) {
    text += fmt::format("{}", *whole);
  } else {
    const fmt::format_int digits(static_cast<std::int64_t>(*whole));
    text.append(digits.data(), digits.size());
  }
}

}  // namespace netprune::io
