// Leica's PTX: scans that each have a header of ten lines, and then a line for each cell of a grid.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

struct Scan {
  Blocks::Promise cells;
  Transform registration;
};

// From the current line on.
Scan read_scan_header(Blocks& blocks) {
  const std::int64_t first = blocks.number();
  const auto side = [&](std::string_view line) {
    const std::int64_t count = parse_count(line).value_or(-1);
    if (count < 0 || count > std::numeric_limits<std::int32_t>::max())
      blocks.refuse_here(
          "should count the columns or rows of a scan; correct it, or the counts of the scan above");
    return count;
  };
  const std::int64_t columns = side(blocks.line());
  Scan scan{{columns * side(blocks.expect_line("a scan's count of rows")), "points", first}, {}};
  for (int line = 0; line < 4; ++line) blocks.expect_numbers(3, "the scanner's position or axis");
  auto& [axes, origin] = scan.registration;
  for (auto* row : {&axes[0], &axes[1], &axes[2], &origin})
    std::copy_n(blocks.expect_numbers(4, "a row of the scan's matrix").begin(), 3, row->begin());
  return scan;
}

// Returns how many columns a point's line fills.
std::size_t begin_scan_rows(Blocks& blocks, std::int64_t cells) {
  std::vector<Column> columns{{"x"}, {"y"}, {"z"}, {"intensity"}, {"red"}, {"green"}, {"blue"}};
  const std::size_t width = words_of(blocks.expect_line("the points of a scan")).size() >= 7 ? 7 : 4;
  blocks.step_back();
  columns.resize(width);
  columns.push_back({"scan"});
  blocks.begin_rows(std::move(columns), blocks.part_of(cells).count);
  return width;
}

void walk_ptx(Blocks& blocks) {
  std::size_t width = 0;
  std::int64_t scans = 0;
  for (; blocks.next_filled(); ++scans) {
    const Scan scan = read_scan_header(blocks);
    if (width == 0 && scan.cells.count > 0) width = begin_scan_rows(blocks, scan.cells.count);
    const std::string number = std::to_string(scans);
    blocks.visit_lines(scan.cells, blocks.part_of(scan.cells.count), [&] {
      Fields& fields = blocks.split();
      if (fields.size() < 3)
        blocks.refuse_here(
            fmt::format("is no point; correct it, or the counts from line {}", scan.cells.line));
      fields.resize(width);
      fields.push_back(number);
      // A beam that met nothing leaves 0 0 0.
      if (std::all_of(fields.begin(), fields.begin() + 3,
                      [](std::string_view field) { return parse_real(field) == 0.0; }))
        return blocks.rows().add_void(fields, blocks.number());
      blocks.transform(scan.registration, {fields[0], fields[1], fields[2]}, 0);
      blocks.add(fields);
    });
    blocks.warn_if_unfinished();
  }
  blocks.schema().notes.push_back(fmt::format("{}: {} scan{}, placed by the matrix in each header",
                                              blocks.text().name(), scans, scans == 1 ? "" : "s"));
}

}  // namespace

bool is_ptx(const FirstLines& lines) {
  std::size_t at = 0;
  for (const std::string_view line : lines) {
    if (!is_filled(line)) continue;
    if (at < 2 ? !parse_count(line) : !are_numbers(words_of(line), at < 6 ? 3 : 4)) return false;
    if (++at == 10) return true;
  }
  return false;
}

void read_ptx(const Input& input) { Blocks::read(input, "PTX", walk_ptx); }

}  // namespace netprune::io
