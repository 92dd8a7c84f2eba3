// The vertices of a PLY file.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/formats/binary_rows.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/ply_records.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {
namespace {

Schema vertex_columns(const Text& text, const PlyHeader& header) {
  Schema schema{.source = text.name(), .columns = {}, .system = header.system};
  for (const PlyProperty& property : header.elements[header.vertices].properties)
    schema.columns.push_back({property.name, !property.length});
  return schema;
}

// Refuses a header that promises more than `room`, and returns what is left.
std::int64_t room_left(const Text& text, const PlyHeader& header, std::int64_t room) {
  for (const PlyElement& element : header.elements) {
    const std::int64_t size = element.least_bytes();
    if (Count{element.count} * size > room)
      refuse(
          text.name(),
          fmt::format("the file is cut short: its header promises {} of element {}, but it holds at most {}",
                      element.count, shown(element.name), room / size));
    room -= element.count * size;
  }
  return room;
}

std::string excess_in_ply(std::int64_t excess, std::string_view unit) {
  return fmt::format("left out the last {}, past what the header declares; check its counts",
                     excess == 1 ? std::string(unit) : fmt::format("{} {}s", excess, unit));
}

// Leaves one field for each property: of a list, its length. False if the fields do not fit the properties.
bool fold_lists(const PlyElement& element, std::vector<std::string_view>& fields) {
  std::size_t at = 0;
  std::size_t kept = 0;
  for (const PlyProperty& property : element.properties) {
    if (at == fields.size()) return false;
    const std::int64_t length = property.length ? parse_whole(fields[at]).value_or(-1) : 0;
    fields[kept++] = fields[at++];
    if (length < 0 || static_cast<std::size_t>(length) > fields.size() - at) return false;
    at += length;
  }
  return at == fields.size();
}

void add_ascii_vertices(Blocks& blocks, const PlyHeader& header, const Blocks::Promise& promise) {
  const PlyElement& vertices = header.elements[header.vertices];
  const Range mine = blocks.share_of(vertices.count);
  const Selection& selection = blocks.begin_rows(vertex_columns(blocks.text(), header), mine.count);
  if (selection.colors && vertices.properties[*selection.colors].length)
    refuse(blocks.text().name(),
           "--colors needs one value for each vertex, not a list; choose another property");
  const auto mend = [&](Fields& fields) {
    if (!fold_lists(vertices, fields))
      blocks.refuse_here(
          fmt::format("does not match the {} properties of a vertex; correct it, or the header",
                      vertices.properties.size()));
  };
  if (!vertices.has_lists()) return blocks.add_lines(promise, mend);
  blocks.visit_lines(promise, mine, [&] {
    Fields& fields = blocks.split();
    mend(fields);
    blocks.add(fields);
  });
}

void walk_ascii_ply(Blocks& blocks, const PlyHeader& header) {
  blocks.pass(header.filled_lines);
  const std::int64_t end_header = blocks.number();
  for (const PlyElement& element : header.elements) {
    const std::string things = "of element " + shown(element.name);
    const Blocks::Promise promise{element.properties.empty() ? 0 : element.count, things, end_header};
    if (&element == &header.elements[header.vertices])
      add_ascii_vertices(blocks, header, promise);
    else
      blocks.visit_lines(promise);
  }
  blocks.warn_if_unfinished();
  if (const std::int64_t excess = blocks.pass(Cursor::all); excess > 0)
    blocks.warn(excess_in_ply(excess, "line"));
}

void check_binary_size(const Text& text, const PlyHeader& header, Table& table) {
  const std::int64_t excess = room_left(text, header, text.source().size() - header.data_offset);
  const auto is_uneven = [](const PlyElement& element) { return element.count > 0 && element.has_lists(); };
  if (excess == 0 || std::any_of(header.elements.begin(), header.elements.end(), is_uneven)) return;
  const std::string tail = excess <= 2 ? text.source().read(text.source().size() - excess, 2) : "-";
  if (std::all_of(tail.begin(), tail.end(), is_line_end)) return;
  if (header.has_crlf)
    refuse(text.name(), fmt::format("the data are {} bytes longer than the header declares, as if their line "
                                    "ends had been converted; copy the original in binary mode",
                                    excess));
  table.notes.push_back(fmt::format("warning: {}: {}", table.name, excess_in_ply(excess, "byte")));
}

void read_binary_vertices(const Communicator& comm, const Text& text, const PlyHeader& header,
                          const ReadOptions& options, Table& table) {
  const PlyElement& vertices = header.elements[header.vertices];
  const Schema schema = vertex_columns(text, header);
  comm.agree([&] { check_binary_size(text, header, table); });
  std::int64_t offset = vertex_offset(comm, text.source(), header);
  if (vertices.has_lists()) {
    RecordWalker walker(text.source(), vertices);
    BinaryRows rows(comm, text.source(), schema, walker.strips(), vertices.count, options, table);
    walker.walk(comm, offset, [&] { rows.add_one(); });
    return rows.finish();
  }
  const std::int64_t stride = vertices.least_bytes();
  std::vector<Strip> strips;
  for (const PlyProperty& property : vertices.properties) {
    strips.push_back({property.type, offset, stride});
    offset += static_cast<std::int64_t>(property.type.size);
  }
  BinaryRows rows(comm, text.source(), schema, strips, vertices.count, options, table);
  comm.agree([&] { rows.add_all(); });
  rows.finish();
}

}  // namespace

bool is_ply(std::string_view first_bytes) {
  const Source source("", first_bytes);
  const Text text(source, ply_encoding(source, ""));
  Lines lines(text);
  return lines.next_in_header() && lowered(trimmed(lines.line())) == "ply";
}

Table read_ply(const Communicator& comm, const Source& source, const ReadOptions& options) {
  std::optional<Text> text;
  PlyHeader header;
  comm.agree([&] {
    require_known_format(source);
    header = read_ply_header(text.emplace(source, ply_encoding(source, options.encoding)));
  });
  if (header.is_ascii)
    return Blocks::read(comm, source, "PLY", options,
                        [&](Blocks& blocks) { walk_ascii_ply(blocks, header); });
  require_random_access(source, "binary PLY");
  Table table = start_table(source, "PLY", options);
  read_binary_vertices(comm, *text, header, options, table);
  return table;
}

}  // namespace netprune::io
