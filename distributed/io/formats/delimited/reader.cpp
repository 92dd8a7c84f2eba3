// CSV, TSV and other tables of text.
#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "distributed/io/formats/delimited/layout.hpp"
#include "distributed/io/formats/delimited/sample.hpp"
#include "distributed/io/formats/delimited/wkt.hpp"
#include "distributed/io/formats/foreign.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/table/choice_error.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

constexpr std::int64_t no_line = std::numeric_limits<std::int64_t>::max();

/// What one rank meets among its rows that the user should hear of.
struct Oddities {
  std::int64_t comments = 0;
  std::int64_t first_comment = no_line;
  std::int64_t first_quoted_row = no_line;
  std::int64_t last_row = 0;
  std::int64_t last_totals = -1;
  Count further_rows = 0;  ///< that counts among the rows promise
};

bool is_totals_label(std::string_view field) {
  if (field.size() > 12 || field.size() < 3) return false;
  const std::string label = lowered(field);
  return label == "total" || label == "totals" || label == "grand total" || label == "sum";
}

// Two stray quotes can pair up and hide the rows between them. That is valid CSV, so it earns only a warning.
bool hides_row(const Records& records, const Layout& layout) {
  const std::string_view last_line = records.text().substr(records.text().find_last_of("\r\n") + 1);
  const std::string_view first_line = records.text().substr(0, records.text().find_first_of("\r\n"));
  const auto is_like_row = [&](std::string_view line) {
    std::vector<std::string_view> fields;
    split_record(line, layout.separator, true, fields);
    const auto is_number = [&](std::size_t column) {
      return column < layout.width && parse_real(fields[column], layout.style.decimal).has_value();
    };
    const auto& columns = layout.selection.coordinates;
    return fields.size() == layout.width && std::all_of(columns.begin(), columns.end(), is_number);
  };
  return is_like_row(first_line) && is_like_row(last_line);
}

[[noreturn]] void refuse_fields(const Text& text, const Layout& layout, const Records& records) {
  const std::size_t count = records.fields().size();
  const std::size_t width = layout.width;
  const bool is_above_rows = records.line() <= layout.last_odd_line && !layout.skip_advice.empty();
  std::string way_out = "correct it";
  if (is_above_rows)
    way_out += ", or " + layout.skip_advice;
  else if (!layout.is_mostly_sound)
    way_out = "so many lines differ in length that this may be no table; give every row the same fields";
  else
    way_out += count < width ? ", or skip such rows with --drop-invalid"
                             : ", or put quotes around a field that holds the separator";
  refuse_line(text, records.line(),
              fmt::format("{} has {} field{} where the table has {}; {}", shown(text.decoded(records.text())),
                          count, count == 1 ? "" : "s", width, way_out));
}

// The numbers of the chosen points follow the record's own fields.
const Fields& with_point_numbers(const Text& text, const Layout& layout, const Records& records,
                                 Fields& fields) {
  fields = records.fields();
  fields.resize(layout.width);
  fields.resize(layout.schema.columns.size());
  for (const PointColumn& column : layout.points) {
    const std::string_view field = fields[column.column];
    const auto point = parse_wkt_point(field);
    const auto is_its_number = [&](std::size_t chosen) { return chosen - column.first_derived < column.dim; };
    if (point && point->dim <= column.dim)
      std::copy_n(point->numbers.begin(), point->dim, &fields[column.first_derived]);
    else if (!is_missing(trimmed(field)) && std::ranges::any_of(layout.selection.coordinates, is_its_number))
      refuse_line(
          text, records.line(),
          fmt::format("{} is no POINT of {} numbers, as those above are; remove the row, or give it a point",
                      shown(text.decoded(field)), column.dim));
  }
  return fields;
}

Oddities read_records(const Text& text, const Layout& layout, bool drop_invalid, Records records,
                      TextRows& rows) {
  Oddities odd;
  const std::size_t width = layout.width;
  Fields with_points;
  PlainLine quick(layout.separator, layout.style.decimal, width, layout.selection.coordinates);
  while (records.next(layout.points.empty() ? &quick : nullptr, layout.points.empty() ? &rows : nullptr)) {
    const std::vector<std::string_view>& fields = records.fields();
    // A marked line of another width is no row after all.
    if (records.is_comment() || (fields.size() != width && after_comment_mark(records.text()))) {
      if (odd.comments++ == 0) odd.first_comment = records.line();
      continue;
    }
    // Each scan of a PTS file has a count of its own.
    if (const auto count = layout.row_count && fields.size() == 1 ? parse_count(fields[0]) : std::nullopt) {
      odd.further_rows += *count;
      continue;
    }
    if (records.is_plain())
      rows.add(fields, records.line(), quick.point());
    else if (fields.size() < width && drop_invalid)
      rows.add_dropped(fields);
    else if (fields.size() < width || std::any_of(fields.begin() + width, fields.end(), is_filled))
      refuse_fields(text, layout, records);
    else if (layout.points.empty())
      rows.add(fields, records.line());
    else
      rows.add(with_point_numbers(text, layout, records, with_points), records.line());
    odd.last_row = records.line();
    if (!layout.schema.columns[0].numeric && is_totals_label(fields[0])) odd.last_totals = records.line();
    if (records.next_line() > records.line() + 1 && odd.first_quoted_row == no_line &&
        hides_row(records, layout))
      odd.first_quoted_row = records.line();
  }
  return odd;
}

// Collective.
void report_oddities(const Communicator& comm, const Text& text, const Oddities& mine, Table& table) {
  const Oddities odd = comm.reduce(mine, [](const Oddities& a, const Oddities& b) {
    return Oddities{a.comments + b.comments, std::min(a.first_comment, b.first_comment),
                    std::min(a.first_quoted_row, b.first_quoted_row), std::max(a.last_row, b.last_row),
                    std::max(a.last_totals, b.last_totals)};
  });
  if (odd.last_totals == odd.last_row)
    refuse_line(text, odd.last_row,
                "the last row seems to hold totals; remove it, or rename it if it is a point");
  if (odd.comments > 0)
    table.notes.push_back(fmt::format("{}: skipped {} comment line{} among the rows, from line {}",
                                      text.name(), odd.comments, odd.comments == 1 ? "" : "s",
                                      odd.first_comment));
  if (odd.first_quoted_row != no_line)
    table.notes.push_back(
        fmt::format("warning: {}, line {}: a quoted field runs over lines that look like rows; if they are, "
                    "remove the quotes",
                    text.name(), odd.first_quoted_row));
}

// Collective.
void check_row_count(const Communicator& comm, const Text& text, const Layout& layout, const Oddities& odd,
                     std::int64_t rows) {
  if (!layout.row_count) return;
  const Count further = comm.sum(odd.further_rows);
  const std::int64_t count = comm.sum(rows);
  if (count == *layout.row_count + further) return;
  if (further > 0)
    refuse(text.name(),
           fmt::format(
               "the counts above its scans promise {} rows, but there are {}; it is cut short or damaged",
               *layout.row_count + further, count));
  refuse(text.name(),
         fmt::format(
             "a line above the rows promises {} of them, but there are {}{}; if that line is no count, {}",
             *layout.row_count, count, count < *layout.row_count ? ", so the file may be cut short" : "",
             fmt::format("pass it with --skip-lines {}", layout.first_line - 1)));
}

// The columns below such a header hold more than places, or places that are still to be moved.
void warn_of_skipped_format(const Text& text, Table& table) {
  const FirstLines lines = first_lines(text);
  const char* format = is_lammps_dump(lines)                            ? "a LAMMPS dump"
                       : is_ptx(lines)                                  ? "PTX"
                       : is_gro(lines)                                  ? "GRO"
                       : is_pcd(text.source().read(0, signature_bytes)) ? "PCD"
                                                                        : nullptr;
  if (format != nullptr)
    table.notes.push_back(fmt::format("warning: {}: the file is {}, and is read as such without --skip-lines",
                                      text.name(), format));
}

// Pages that stay untouched cost nothing, so a guess errs on the high side.
std::int64_t expected_rows(const LineShare& share, const Layout& layout) {
  const auto row_bytes = static_cast<std::int64_t>(layout.row_bytes);
  const auto least_bytes = static_cast<std::int64_t>(2 * layout.selection.coordinates.size());
  return std::min(share.filled.value_or(share.bytes / row_bytes + share.bytes / row_bytes / 4),
                  share.bytes / least_bytes) +
         1;
}

}  // namespace

Table read_text(const Communicator& comm, const Source& source, const ReadOptions& options) {
  std::optional<Text> opened;
  comm.agree([&] { require_table(opened.emplace(source, options.encoding), options); });
  const Text& text = *opened;
  Table table = start_table(source, "text", options);
  Layout layout;
  agree(comm, [&] {
    if (options.skip_lines) warn_of_skipped_format(text, table);
    layout = find_layout(text, options);
  });
  source.begin_last_pass();
  const LineShare share = share_lines(comm, text);
  const std::int64_t start = first_record_line(comm, text, share, layout.separator, layout.first_line);
  TextRows rows(text, layout.schema, layout.selection, options, layout.style, expected_rows(share, layout),
                table);
  table.separator = layout.separator;
  table.notes.insert(table.notes.end(), layout.notes.begin(), layout.notes.end());
  Oddities odd;
  comm.agree([&] {
    odd = read_records(text, layout, options.drop_invalid,
                       Records(share.lines(text), layout.separator, start, share.end), rows);
  });
  report_oddities(comm, text, odd, table);
  check_row_count(comm, text, layout, odd, rows.size());
  rows.finish(comm);
  return table;
}

}  // namespace netprune::io
