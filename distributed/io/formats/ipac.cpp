// The tables of IPAC and IRSA: keywords after backslashes, up to four lines between bars with the columns'
// names, types, units and nulls, and rows whose fields stand between the places of those bars.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

bool is_between_bars(std::string_view line) {
  line = trimmed(line);
  return line.size() > 2 && line.front() == '|' && line.back() == '|';
}

/// The cells of a line of the header. Old tables pad them with dashes.
std::vector<std::string> ipac_cells(const Text& text, std::string_view line, bool strips_dashes) {
  std::vector<std::string> cells;
  for (line = trimmed(line).substr(1); !line.empty(); line.remove_prefix(line.find('|') + 1)) {
    std::string_view cell = line.substr(0, line.find('|'));
    while (strips_dashes && cell.starts_with('-')) cell.remove_prefix(1);
    while (strips_dashes && cell.ends_with('-')) cell.remove_suffix(1);
    cells.push_back(text.decoded(cell));
  }
  return cells;
}

struct IpacHeader {
  std::vector<Column> columns;
  std::vector<std::size_t> bars{};
  std::vector<std::string> nulls{};
  std::optional<std::int64_t> rows{};
};

void read_ipac_keywords(Blocks& blocks, IpacHeader& header) {
  std::map<std::string, std::string> keywords;
  while (blocks.expect_line("the names of its columns").starts_with('\\')) {
    const std::string_view line = blocks.line().substr(1);
    const std::size_t equals = line.find('=');
    // A blank after the backslash starts a comment.
    if (equals == std::string_view::npos || is_blank(line[0]) || keywords.size() > 1000) continue;
    std::string value(line.substr(equals + 1));
    std::erase_if(value, [](char c) { return c == '\'' || c == '"'; });
    keywords[lowered(trimmed(line.substr(0, equals)))] = trimmed(value);
  }
  blocks.schema().system = sky_frame(keywords["radesys"], keywords["equinox"]);
  header.rows = parse_count(keywords["rowsretrieved"]);
}

IpacHeader read_ipac_header(Blocks& blocks) {
  IpacHeader header;
  read_ipac_keywords(blocks, header);
  if (!is_between_bars(blocks.line())) blocks.refuse_here("should name the columns, between bars");
  for (std::size_t at = 0; (at = blocks.line().find('|', at)) != std::string_view::npos; ++at)
    header.bars.push_back(at);
  std::vector<std::vector<std::string>> lines;
  do {
    lines.push_back(ipac_cells(blocks.text(), blocks.line(), lines.size() < 2));
    if (lines.size() > 4 || lines.back().size() != lines.front().size())
      blocks.refuse_here("does not fit the names above as their types, units or nulls; correct it");
    blocks.expect_line("its rows");
  } while (is_between_bars(blocks.line()));
  blocks.step_back();
  lines.resize(4, std::vector<std::string>(lines.front().size()));
  for (std::size_t at = 0; at < lines[0].size(); ++at) {
    const std::string type = lowered(lines[1][at]);
    const bool is_text = type.starts_with('c') || type.starts_with("da");
    header.columns.push_back(
        {.name = lines[0][at], .numeric = !is_text, .unit = lines[2][at], .may_spell = is_text});
  }
  header.nulls = lines[3];
  return header;
}

void split_ipac_row(Blocks& blocks, const IpacHeader& header, Fields& fields) {
  const std::string_view line = blocks.line();
  const std::vector<std::size_t>& bars = header.bars;
  const bool is_aligned =
      std::ranges::all_of(bars, [&](std::size_t bar) { return bar >= line.size() || line[bar] == ' '; }) &&
      !is_filled(fixed_field(line, 0, bars.front())) &&
      !is_filled(fixed_field(line, bars.back(), line.size()));
  fields.clear();
  for (std::size_t at = 1; is_aligned && at < bars.size(); ++at)
    fields.push_back(fixed_field(line, bars[at - 1], bars[at] - bars[at - 1]));
  if (!is_aligned) fields = blocks.split();
  if (fields.size() != header.nulls.size())
    blocks.refuse_here(fmt::format("does not have {} fields between the places of the bars; correct it",
                                   header.nulls.size()));
  for (std::size_t at = 0; at < fields.size(); ++at)
    if (fields[at] == header.nulls[at]) fields[at] = "";
}

void walk_ipac(Blocks& blocks) {
  const IpacHeader header = read_ipac_header(blocks);
  blocks.begin_rows(header.columns, 0);
  Fields fields;
  const std::int64_t rows = blocks.pass(Cursor::all, blocks.part_of(Cursor::all), [&](Lines&, std::int64_t) {
    split_ipac_row(blocks, header, fields);
    blocks.add(fields);
    return 0;
  });
  blocks.warn_if_unfinished();
  if (header.rows && rows != *header.rows)
    blocks.warn(fmt::format("RowsRetrieved is {}, but it has {} rows; unless it was edited, it is incomplete",
                            *header.rows, rows));
}

}  // namespace

// The rows of other tables that are drawn with bars have bars too.
bool is_ipac(const FirstLines& lines) {
  const auto is_keyword = [](std::string_view line) { return line.starts_with('\\') || !is_filled(line); };
  const auto names = std::ranges::find_if_not(lines, is_keyword);
  if (names == lines.end()) return lines.size() > 100 && lines[0].starts_with('\\');
  const auto rows = std::find_if_not(names, lines.end(), is_between_bars);
  const auto row = std::find_if(rows, lines.end(), is_filled);
  if (names == rows || rows - names > 4) return false;
  return row == lines.end() ? names != lines.begin() : std::ranges::count(*row, '|') < 2;
}

void read_ipac(const Input& input) { Blocks::read(input, "IPAC", walk_ipac); }

}  // namespace netprune::io
