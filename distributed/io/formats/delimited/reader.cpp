// CSV, TSV and other tables of text.
#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "distributed/io/formats/delimited/layout.hpp"
#include "distributed/io/formats/delimited/sample.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/molecule.hpp"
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
      return parse_real(fields[column], layout.style.decimal).has_value();
    };
    const auto& columns = layout.selection.coordinates;
    return fields.size() == layout.schema.columns.size() &&
           std::all_of(columns.begin(), columns.end(), is_number);
  };
  return is_like_row(first_line) && is_like_row(last_line);
}

[[noreturn]] void refuse_fields(const Text& text, const Layout& layout, const Records& records) {
  const std::size_t count = records.fields().size();
  const std::size_t width = layout.schema.columns.size();
  const std::string way_out = records.line() == layout.first_line
                                  ? fmt::format("pass it with --skip-lines {}", records.next_line() - 1)
                              : count < width ? "skip such rows with --drop-invalid"
                                              : "put quotes around a field that holds the separator";
  refuse_line(text, records.line(),
              fmt::format("{} has {} field{} where the table has {}; correct it, or {}",
                          shown(text.decoded(records.text())), count, count == 1 ? "" : "s", width, way_out));
}

Oddities read_records(const Text& text, const Layout& layout, bool drop_invalid, Records records,
                      TextRows& rows) {
  Oddities odd;
  const std::size_t width = layout.schema.columns.size();
  PlainLine quick(layout.separator, layout.style.decimal, width, layout.selection.coordinates);
  while (records.next(&quick)) {
    const std::vector<std::string_view>& fields = records.fields();
    // A marked line of another width is no row after all.
    if (records.is_comment() || (fields.size() != width && after_comment_mark(records.text()))) {
      if (odd.comments++ == 0) odd.first_comment = records.line();
      continue;
    }
    if (records.is_plain())
      rows.add(fields, records.line(), quick.point());
    else if (fields.size() < width && drop_invalid)
      rows.add_dropped(fields);
    else if (fields.size() < width || std::any_of(fields.begin() + width, fields.end(), is_filled))
      refuse_fields(text, layout, records);
    else
      rows.add(fields, records.line());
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

Table read_delimited(const Communicator& comm, const Text& text, const ReadOptions& options) {
  Table table = start_table(text.source(), "text", options);
  Layout layout;
  agree(comm, [&] { layout = find_layout(text, options); });
  const LineShare share = share_lines(comm, text);
  const std::int64_t start = first_record_line(comm, text, share, layout.separator, layout.first_line);
  TextRows rows(text, layout.schema, layout.selection, options, layout.style,
                share.most_rows(layout.selection.coordinates.size()), table);
  table.separator = layout.separator;
  table.notes.push_back(layout.summary);
  Oddities odd;
  comm.agree([&] {
    odd = read_records(text, layout, options.drop_invalid,
                       Records(share.lines(text), layout.separator, start, share.end), rows);
  });
  report_oddities(comm, text, odd, table);
  if (const std::int64_t count = comm.sum(rows.size()); count != layout.row_count.value_or(count))
    refuse(text.name(), fmt::format("a line above the rows promises {} of them, but there are {}; if it is "
                                    "no count, correct it or pass it with --skip-lines {}",
                                    *layout.row_count, count, layout.first_line - 1));
  rows.finish(comm);
  return table;
}

}  // namespace

Table read_text(const Communicator& comm, const Source& source, const ReadOptions& options) {
  std::optional<Text> text;
  bool is_atoms = false;
  comm.agree([&] {
    require_text(text.emplace(source, options.encoding));
    is_atoms = !options.skip_lines && is_molecule(*text);
  });
  return is_atoms ? read_molecule(comm, *text, options) : read_delimited(comm, *text, options);
}

}  // namespace netprune::io
