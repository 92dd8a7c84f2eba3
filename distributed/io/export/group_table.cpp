// A line of CSV for each group.
#include <algorithm>

#include "distributed/comm/exchanges.hpp"
#include "distributed/io/export/export.hpp"
#include "distributed/io/export/sinks.hpp"

namespace netprune::io {
namespace {

using TakeCells = std::function<void(std::string_view cells)>;

/// Of each kept row, in order. Local.
void visit_cells(const Sheet& sheet, const TakeCells& take) {
  std::string line;
  sheet.read(sheet.own_rows(), [&](std::span<const Values> columns, std::span<const Index> picked) {
    for (const Index row : picked) {
      line.clear();
      for (const Values& values : columns) append_cell(line, values, row);
      take(line);
    }
  });
}

/// The cells of the centres' rows, by row and each ended by '\0', from the ranks that have them. Collective.
Mail<char> fetch_cells(const Sheet& sheet, const Homes& homes, std::span<const Row> centers) {
  const Communicator& comm = sheet.comm;
  Mail<Row> wanted;
  for (const Row center : centers) wanted[homes.home(center)].push_back(center);
  std::vector<std::pair<Row, int>> requests;
  for (const auto& [rank, theirs] : comm.exchange(std::move(wanted)))
    for (const Row center : theirs) requests.emplace_back(center, rank);
  std::ranges::sort(requests);
  Mail<char> answers;
  auto request = requests.begin();
  comm.agree([&] {
    visit_cells(sheet, [&](std::string_view cells) {
      std::vector<char>& bytes = answers[request++->second];
      std::ranges::replace_copy(cells, std::back_inserter(bytes), '\0', ' ');
      bytes.push_back('\0');
    });
  });
  return comm.exchange(std::move(answers));
}

/// The input's columns, but for the coordinates.
void lay_out_others(GroupLines& part) {
  Sheet& sheet = part.sheet;
  sheet.picker = "";
  gather_columns(sheet, Sink::Coordinates::as_typed, {}, {});
  std::erase_if(sheet.columns, [](const SheetColumn& column) { return column.axis.has_value(); });
  leave_out_unusual(sheet);
  yield_names(sheet.columns, part.leading);
}

/// Gives all parts the same columns, in the order in which their names first come.
void align_others(std::span<GroupLines> parts) {
  static constexpr double nothing = std::numeric_limits<double>::quiet_NaN();
  const Values blanks = Values::of(&nothing, 0);
  std::vector<SheetColumn> all;
  for (GroupLines& part : parts) {
    std::vector<SheetColumn> aligned = all;
    std::vector<bool> is_filled(all.size());
    for (SheetColumn& column : part.sheet.columns) {
      std::size_t at = 0;
      while (at < is_filled.size() && (is_filled[at] || all[at].name != column.name)) ++at;
      if (at == is_filled.size()) {
        all.push_back(SheetColumn::in_memory(column.name, blanks));
        aligned.push_back(std::move(column));
      } else {
        is_filled[at] = true;
        aligned[at] = std::move(column);
      }
    }
    part.sheet.columns = std::move(aligned);
  }
  for (GroupLines& part : parts)
    part.sheet.columns.insert(part.sheet.columns.end(), all.begin() + std::ssize(part.sheet.columns),
                              all.end());
}

std::string header_of(const GroupLines& part) {
  std::string header;
  std::vector<std::string> names;
  for (const auto* columns : {&part.leading, &part.sheet.columns})
    for (const SheetColumn& column : *columns) append_cell(header, names.emplace_back(column.name));
  for (const SheetColumn& column : part.trailing) {
    std::string name = column.name;
    while (std::ranges::count(names, name) > 0) name += "_group";
    append_cell(header, name);
  }
  header.back() = '\n';
  return header;
}

void write_lines(GroupLines& part, SharedFile& file) {
  Sheet& sheet = part.sheet;
  const std::span<const Row> centers = part.centers;
  const Communicator& comm = sheet.comm;
  const Homes homes = sheet.table.homes(comm);
  const std::vector<std::uint8_t> marks = mark_rows(homes, centers);
  sheet.keeps_all = false;
  sheet.kept = marks;

  // Unless the groups have another order, each rank has those of its own rows, and need not hold their cells.
  const bool are_at_home = comm.all(std::ranges::is_sorted(centers) &&
                                    std::ranges::all_of(centers, [&](Row row) { return homes.is_own(row); }));
  const Mail<char> fetched = are_at_home ? Mail<char>() : fetch_cells(sheet, homes, centers);
  std::vector<Row> ascending(centers.begin(), are_at_home ? centers.begin() : centers.end());
  std::ranges::sort(ascending);
  std::vector<const char*> lines;
  for (const auto& [rank, bytes] : fetched)
    for (std::size_t at = 0; at < bytes.size(); at += std::strlen(lines.back()) + 1)
      lines.push_back(&bytes[at]);

  file.append([&](ByteSink& sink) {
    std::size_t group = 0;
    const TakeCells write = [&](std::string_view cells) {
      for (const SheetColumn& column : part.leading) append_cell(sink.bytes(), column.values, group);
      sink.bytes().append(cells);
      for (const SheetColumn& column : part.trailing) append_cell(sink.bytes(), column.values, group);
      sink.bytes().back() = '\n';
      sink.pass();
      ++group;
    };
    if (are_at_home) return visit_cells(sheet, write);
    for (const Row center : centers)
      write(lines[std::ranges::lower_bound(ascending, center) - ascending.begin()]);
  });
}

}  // namespace

void write_group_table(std::span<GroupLines> parts, SharedFile& file) {
  for (GroupLines& part : parts) lay_out_others(part);
  align_others(parts);
  if (file.size() == 0) file.append(header_of(parts.front()));
  for (GroupLines& part : parts) write_lines(part, file);
}

}  // namespace netprune::io
