// CSV, TSV and other tables of text.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>

#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/delimited/layout.hpp"
#include "distributed/io/formats/delimited/sample.hpp"
#include "distributed/io/formats/delimited/wkt.hpp"
#include "distributed/io/formats/foreign.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/text/records.hpp"

namespace netprune::io {
namespace {

constexpr std::int64_t no_line = std::numeric_limits<std::int64_t>::max();

/// What one rank meets among its rows that the user should hear of.
struct Oddities {
  struct Tally {
    std::int64_t count = 0;
    std::int64_t first = no_line;

    void add(std::int64_t line) { *this = *this + Tally{1, line}; }
    Tally operator+(const Tally& other) const { return {count + other.count, std::min(first, other.first)}; }
  };

  Tally comments;
  Tally marked_rows;   ///< start like a comment, and are read
  Tally skipped_rows;  ///< comments that have the fields of a row
  Tally quoted_rows;
  std::int64_t last_row = 0;
  std::int64_t last_totals = -1;
  Count further_rows = 0;  ///< that counts among the rows promise

  Oddities operator+(const Oddities& other) const {
    return {comments + other.comments,          marked_rows + other.marked_rows,
            skipped_rows + other.skipped_rows,  quoted_rows + other.quoted_rows,
            std::max(last_row, other.last_row), std::max(last_totals, other.last_totals),
            further_rows + other.further_rows};
  }
};

/// Whether the first field that holds anything says so.
bool holds_totals(const Fields& fields) {
  const auto first = std::ranges::find_if(fields, is_filled);
  if (first == fields.end() || first->size() > 32 || first->size() < 3 || is_digit(first->front()))
    return false;
  const std::string label = lowered(trimmed(first->substr(0, first->find_first_of(":("))));
  return std::ranges::count(
             std::array{"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt"}, label) > 0;
}

// Two stray quotes can pair up and hide the rows between them. That is valid CSV, so it earns only a warning.
bool hides_row(const Records& records, const Layout& layout) {
  const std::string_view last_line = records.text().substr(records.text().find_last_of("\r\n") + 1);
  const std::string_view first_line = records.text().substr(0, records.text().find_first_of("\r\n"));
  return has_fields_of_row(first_line, layout) && has_fields_of_row(last_line, layout);
}

/// A line that starts with a comment mark may be a row, if its first column is one of text.
bool is_comment(const Records& records, const Layout& layout, bool heedless, Oddities& odd) {
  if (!records.is_comment()) {
    if (records.fields().size() == layout.width || !after_comment_mark(records.text())) return false;
  } else if (has_fields_of_row(records.text(), layout)) {
    const bool is_row = !layout.schema.columns[0].numeric && !heedless;
    (is_row ? odd.marked_rows : odd.skipped_rows).add(records.line());
    return !is_row;
  }
  odd.comments.add(records.line());
  return true;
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

Oddities read_records(const Text& text, const Layout& layout, const ReadOptions& options, Records records,
                      TextRows& rows) {
  Oddities odd;
  const std::size_t width = layout.width;
  Fields with_points;
  while (records.next(layout.points.empty() ? &rows : nullptr)) {
    const Fields& fields = records.fields();
    if (is_comment(records, layout, options.heedless, odd)) continue;
    // Each scan of a PTS file has a count of its own.
    if (const auto count = layout.row_count && fields.size() == 1 ? parse_count(fields[0]) : std::nullopt) {
      odd.further_rows += *count;
      continue;
    }
    const bool is_totals = holds_totals(fields);
    bool is_in_use = false;
    try {
      if (fields.size() < width && options.drop_invalid)
        rows.add_void(fields, records.line());
      else if (fields.size() < width || std::any_of(fields.begin() + width, fields.end(), is_filled))
        refuse_fields(text, layout, records);
      else if (layout.points.empty())
        is_in_use = rows.add(fields, records.line(), records.numbers());
      else
        is_in_use = rows.add(with_point_numbers(text, layout, records, with_points), records.line());
    } catch (const Error& error) {
      if (!is_totals || error.status() != Status::bad_input) throw;
      refuse_line(text, records.line(),
                  fmt::format("{} seems to be a row of totals, and is no point; remove it",
                              shown(text.decoded(records.text()))));
    }
    odd.last_row = records.line();
    if (is_totals && is_in_use) odd.last_totals = records.line();
    if (records.next_line() > records.line() + 1 && hides_row(records, layout))
      odd.quoted_rows.add(records.line());
  }
  return odd;
}

void report_oddities(const Text& text, const Oddities& odd, Schema& schema) {
  if (odd.last_totals == odd.last_row)
    refuse_line(text, odd.last_row,
                "the last row seems to hold totals; remove it, or rename it if it is a point");
  if (odd.comments.count > 0)
    schema.notes.push_back(fmt::format("{}: skipped {} comment line{} among the rows, from line {}",
                                       text.name(), odd.comments.count, odd.comments.count == 1 ? "" : "s",
                                       odd.comments.first));
  const auto warn = [&](const Oddities::Tally& lines, std::string_view doubt) {
    if (lines.count > 0)
      schema.notes.push_back(fmt::format("warning: {}, line {}{}: {}", text.name(), lines.first,
                                         lines.count > 1 ? fmt::format(" and {} more", lines.count - 1) : "",
                                         doubt));
  };
  warn(odd.marked_rows,
       "it starts like a comment, but has the fields of a row, and is read as one; remove it if it is none");
  warn(
      odd.skipped_rows,
      "it is skipped as a comment, but has the fields of a row; if it is one, put its first field in quotes");
  warn(odd.quoted_rows, "a quoted field runs over lines that look like rows; if they are, remove the quotes");
}

// Collective.
void check_row_count(const Communicator& comm, const Text& text, const Layout& layout, const Oddities& odd,
                     std::int64_t rows) {
  if (!layout.row_count) return;
  const Count further = odd.further_rows;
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
void warn_of_skipped_format(const Text& text, Schema& schema) {
  const FirstLines lines = first_lines(text);
  const char* format = is_lammps_dump(lines)                            ? "a LAMMPS dump"
                       : is_ptx(lines)                                  ? "PTX"
                       : is_gro(lines)                                  ? "GRO"
                       : is_pcd(text.source().read(0, signature_bytes)) ? "PCD"
                                                                        : nullptr;
  if (format != nullptr)
    schema.notes.push_back(fmt::format(
        "warning: {}: the file is {}, and is read as such without --skip-lines", text.name(), format));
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

void read_text(const Input& input) {
  const Communicator& comm = input.comm;
  std::optional<Text> opened;
  comm.agree([&] { require_table(opened.emplace(*input.source, input.options.encoding), input.options); });
  const Text& text = *opened;
  const Schema start = start_schema(input, "text");
  Layout layout;
  agree(comm, [&] {
    layout = find_layout(text, input.options);
    if (input.options.skip_lines) warn_of_skipped_format(text, layout.schema);
  });
  layout.schema.format = start.format;
  layout.schema.files = start.files;
  input.source->begin_last_pass();
  const LineShare share = share_lines(comm, text);
  const std::int64_t first = first_record_line(comm, text, share, layout.separator, layout.first_line);
  TextRows rows(text, layout.schema, layout.separator, layout.width, expected_rows(share, layout),
                input.receiver);
  Oddities odd;
  comm.agree([&] {
    odd = read_records(text, layout, input.options, {share.lines(text), rows.tokenizer(), first, share.end},
                       rows);
  });
  odd = comm.sum(odd);
  report_oddities(text, odd, input.receiver.schema());
  check_row_count(comm, text, layout, odd, rows.size());
}

}  // namespace netprune::io
