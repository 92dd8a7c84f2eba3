// The vertices of a PLY file.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/formats/binary_rows.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/ply_records.hpp"
#include "distributed/io/text/records.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {
namespace {

Schema vertex_columns(const Text& text, const PlyElement& vertices) {
  Schema schema{text.name(), {}};
  for (const PlyProperty& property : vertices.properties)
    schema.columns.push_back({property.name, !property.length});
  return schema;
}

// In lines of ASCII or bytes of binary data; for lists, the least.
std::int64_t record_size(const PlyHeader& header, const PlyElement& element) {
  return header.is_ascii ? static_cast<std::int64_t>(!element.properties.empty()) : element.least_bytes();
}

// Refuses a header that promises more than `room`, and returns what is left.
std::int64_t room_left(const Text& text, const PlyHeader& header, std::int64_t room) {
  for (const PlyElement& element : header.elements) {
    const std::int64_t size = record_size(header, element);
    if (Count{element.count} * size > room)
      refuse(
          text.name(),
          fmt::format("the file is cut short: its header promises {} of element {}, but it holds at most {}",
                      element.count, shown(element.name), room / size));
    room -= element.count * size;
  }
  return room;
}

void warn_of_excess(std::int64_t excess, std::string_view unit, Table& table) {
  table.notes.push_back(
      fmt::format("warning: {}: left out the last {}, past what the header declares; check its counts",
                  table.name, excess == 1 ? std::string(unit) : fmt::format("{} {}s", excess, unit)));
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

void read_ascii_vertices(const Communicator& comm, const Text& text, const PlyHeader& header,
                         const ReadOptions& options, Table& table) {
  const PlyElement& vertices = header.elements[header.vertices];
  const Schema schema = vertex_columns(text, vertices);
  const Selection selection = choose_columns(schema, options);
  if (selection.colors && vertices.properties[*selection.colors].length)
    refuse(text.name(), "--colors needs one value for each vertex, not a list; choose another property");
  const LineShare share = share_lines(comm, text);
  const std::int64_t excess = room_left(text, header, share.all_filled - header.filled_lines);
  std::int64_t skipped = header.filled_lines;
  for (std::size_t at = 0; at < header.vertices; ++at)
    skipped += header.elements[at].count * record_size(header, header.elements[at]);

  const std::int64_t mine = std::min(skipped + vertices.count, share.filled_before + share.filled) -
                            std::max(skipped, share.filled_before);
  TextRows rows(text, schema, selection, options, {},
                std::clamp<std::int64_t>(mine, 0, share.most_rows(selection.coordinates.size())), table);
  const bool has_lists = vertices.has_lists();
  PlainLine quick(blanks, '.', schema.columns.size(), selection.coordinates);
  std::vector<std::string_view> fields;
  comm.agree([&] {
    visit_filled_lines(text, share, skipped, vertices.count, [&](const Lines& lines) {
      if (!has_lists && quick.read(lines.line(), fields))
        return rows.add(fields, lines.number(), quick.point());
      split_record(lines.line(), blanks, true, fields);
      if (!fold_lists(vertices, fields))
        refuse_line(text, lines.number(),
                    fmt::format("{} does not match the {} properties of a vertex; correct it, or the header",
                                shown(text.decoded(lines.line())), schema.columns.size()));
      rows.add(fields, lines.number());
    });
  });
  rows.finish(comm);
  if (excess > 0) warn_of_excess(excess, "line", table);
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
  warn_of_excess(excess, "byte", table);
}

void read_binary_vertices(const Communicator& comm, const Text& text, const PlyHeader& header,
                          const ReadOptions& options, Table& table) {
  const PlyElement& vertices = header.elements[header.vertices];
  const Schema schema = vertex_columns(text, vertices);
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
  Table table = start_table(source, "PLY", options);
  std::optional<Text> text;
  PlyHeader header;
  comm.agree([&] {
    require_known_format(source);
    header = read_ply_header(text.emplace(source, ply_encoding(source, options.encoding)));
  });
  if (header.is_ascii)
    read_ascii_vertices(comm, *text, header, options, table);
  else
    read_binary_vertices(comm, *text, header, options, table);
  return table;
}

}  // namespace netprune::io
