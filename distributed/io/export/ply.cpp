// An input's rows as the vertices of a PLY file.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/export/export.hpp"
#include "distributed/io/formats/ply_records.hpp"
#include "distributed/io/table/bytes.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/cursor.hpp"

namespace netprune::io {
namespace {

constexpr Scalar ply_double{Scalar::Kind::real, 8};

/// Writes a header, and the added properties of each vertex.
class PlyWriter {
 public:
  /// Collective. `header` describes what the caller will write, without the added properties.
  PlyWriter(const Communicator& comm, SharedFile& file, const ExportRows& rows, PlyHeader header,
            const std::string& comments)
      : rows_(rows), is_ascii_(header.is_ascii), types_(binary_types(comm, rows.added)) {
    PlyElement& vertices = header.elements[header.vertices];
    const bool big_endian = vertices.properties.front().type.big_endian;
    vertices.count = comm.sum(rows.kept_count());
    std::vector<std::string> names;
    for (const PlyProperty& property : vertices.properties) names.push_back(property.name);
    names = yielding_to(names_of(rows.added), names);
    for (std::size_t column = 0; column < names.size(); ++column)
      vertices.properties[column].name = names[column];
    for (std::size_t column = 0; column < types_.size(); ++column) {
      if (types_[column].size == 8) types_[column] = ply_double;  // PLY has no integers of 64 bits.
      types_[column].big_endian = big_endian;
      vertices.properties.push_back({rows.added[column].name, types_[column]});
    }

    std::string text = fmt::format("ply\nformat {} 1.0\n{}",
                                   is_ascii_    ? "ascii"
                                   : big_endian ? "binary_big_endian"
                                                : "binary_little_endian",
                                   comments);
    for (const PlyElement& element : header.elements) {
      if (!rows.keeps_all && &element != &vertices) continue;
      text += fmt::format("element {} {}\n", element.name, element.count);
      for (const PlyProperty& property : element.properties)
        text += fmt::format("property {}{} {}\n",
                            property.length ? fmt::format("list {} ", ply_type_name(*property.length)) : "",
                            ply_type_name(property.type), property.name);
    }
    file.append(text + "end_header\n");
  }

  /// Ends the vertex whose own properties are in `sink`.
  void end_vertex(Sink& sink, std::size_t row) const {
    std::string& bytes = sink.bytes();
    for (std::size_t column = 0; column < types_.size(); ++column) {
      if (is_ascii_)
        rows_.added[column].append_text(bytes += ' ', row, "nan");
      else
        rows_.added[column].append_binary(bytes, row, types_[column]);
    }
    if (is_ascii_) bytes += '\n';
    sink.pass();
  }

  /// Passes over a vertex that is not kept.
  void add_vertex(Sink& sink, std::size_t row, std::string_view own) const {
    if (row >= rows_.size())
      throw Error(Status::failure,
                  rows_.table.name + ": it has changed since it was read; run the job again");
    if (!rows_.is_kept(row)) return;
    sink.bytes() += own;
    end_vertex(sink, row);
  }

 private:
  const ExportRows& rows_;
  bool is_ascii_;
  std::vector<Scalar> types_;
};

void write_new_ply(const Communicator& comm, SharedFile& file, const ExportRows& rows) {
  const std::vector<ValueColumn> axes = spatial_columns(rows.table, rows.reading);
  PlyElement vertices{"vertex", 0, {{"x", ply_double}, {"y", ply_double}, {"z", ply_double}}};
  for (std::size_t axis = 3; axis < axes.size(); ++axis)
    vertices.properties.push_back({axes[axis].name, ply_double});
  // Some readers of PLY fail on a long line.
  const std::string wkt = rows.reading.on_sphere() ? wkt_of(rows.table, rows.reading) : "";
  const bool fits = !wkt.empty() && wkt.size() < 1000 && std::ranges::none_of(wkt, is_line_end);
  const PlyWriter writer(comm, file, rows, {.is_ascii = false, .elements = {vertices}},
                         fits ? "comment crs " + wkt + '\n' : "");
  file.append([&](Sink& sink) {
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (!rows.is_kept(row)) continue;
      for (const ValueColumn& axis : axes) axis.append_binary(sink.bytes(), row, ply_double);
      for (std::size_t axis = axes.size(); axis < 3; ++axis) append_little(sink.bytes(), 0.0);
      writer.end_vertex(sink, row);
    }
  });
}

std::string ply_comments(const Text& text, const PlyHeader& header, bool keeps_all) {
  std::string comments;
  Lines lines(text);
  for (std::int64_t line = 0; line < header.filled_lines && lines.next_in_header(); ++line) {
    const auto words = words_of(lines.line());
    if (words.empty() || !(words[0].starts_with("comment") || words[0] == "obj_info")) continue;
    // These make a grid of the vertices, which some of them alone do not fill.
    const bool is_grid = words.size() == 3 && (words[1] == "num_cols" || words[1] == "num_rows");
    if (keeps_all || !is_grid) comments.append(lines.line()) += '\n';
  }
  return comments;
}

/// Each rank has the lines that it had when the file was read.
void copy_ascii_ply(const Communicator& comm, SharedFile& file, const Text& text, const PlyHeader& header,
                    const PlyWriter& writer, bool keeps_all) {
  Cursor cursor(comm, text);
  comm.agree([&] { cursor.pass(header.filled_lines); });
  for (const PlyElement& element : header.elements) {
    const std::int64_t count = element.properties.empty() ? 0 : element.count;
    const bool holds_vertices = &element == &header.elements[header.vertices];
    const auto copy = [&](Sink& sink) {
      std::size_t row = 0;
      Cursor(cursor).pass(count, cursor.share_of(count), [&](const Lines& lines, std::int64_t) {
        if (holds_vertices) {
          writer.add_vertex(sink, row++, trimmed(lines.line()));
        } else {
          sink.bytes().append(lines.line()) += '\n';
          sink.pass();
        }
        return 0;
      });
    };
    if (holds_vertices || keeps_all) file.append(copy);
    if (&element != &header.elements.back()) comm.agree([&] { cursor.pass(count); });
  }
}

void copy_binary_ply(const Communicator& comm, SharedFile& file, const Source& source,
                     const PlyHeader& header, const PlyWriter& writer, bool keeps_all) {
  const auto copy_between = [&](std::int64_t begin, std::int64_t end) {
    const Range share = even_share(comm, end - begin);
    if (keeps_all) file.append([&](Sink& sink) { sink.copy(source, {begin + share.first, share.count}); });
  };
  const PlyElement& vertices = header.elements[header.vertices];
  const Range mine = even_share(comm, vertices.count);
  const std::int64_t begin = vertex_offset(comm, source, header);
  const std::int64_t length = vertices.least_bytes();
  const bool has_lists = vertices.has_lists();
  std::int64_t own_begin = begin + mine.first * length;
  std::int64_t end = begin + vertices.count * length;
  RecordWalker walker(source, vertices);
  if (has_lists) {
    own_begin = source.size();
    end = walker.walk(comm, begin, [&] { own_begin = std::min(own_begin, walker.strips().front().offset); });
  }

  copy_between(header.data_offset, begin);
  file.append([&](Sink& sink) {
    Window window(source);
    std::int64_t offset = own_begin;
    for (std::int64_t row = 0; row < mine.count; ++row) {
      const std::int64_t next = has_lists ? walker.pass(mine.first + row, offset) : offset + length;
      const auto size = static_cast<std::size_t>(next - offset);
      writer.add_vertex(sink, row, {window.bytes_at(offset, size), size});
      offset = next;
    }
  });
  if (header.vertices + 1 < header.elements.size()) copy_between(end, source.size());
}

}  // namespace

ExportNotes write_ply(const Communicator& comm, SharedFile& file, const ExportRows& rows) {
  if (rows.table.format != "PLY" || rows.table.is_streamed) {
    write_new_ply(comm, file, rows);
    ExportNotes notes;
    warn_of_renamed_axes(file.path(), rows, notes);
    if (rows.table.format == "PLY")
      notes.push_back(
          fmt::format("warning: {}: of a compressed PLY only the coordinates are kept; unpack {} to keep all",
                      file.path(), rows.table.name));
    return notes;
  }
  const Source source(comm, rows.table.files.front());
  std::optional<Text> text;
  PlyHeader header;
  std::string comments;
  comm.agree([&] {
    header = read_ply_header(text.emplace(source, ply_encoding(source, rows.reading.encoding)));
    comments = ply_comments(*text, header, rows.keeps_all);
  });
  const PlyWriter writer(comm, file, rows, header, comments);
  if (header.is_ascii)
    copy_ascii_ply(comm, file, *text, header, writer, rows.keeps_all);
  else
    copy_binary_ply(comm, file, source, header, writer, rows.keeps_all);

  ExportNotes notes;
  for (const PlyElement& element : header.elements)
    if (!rows.keeps_all && element.count > 0 && &element != &header.elements[header.vertices])
      notes.push_back(fmt::format("{}: left out element {}, which may refer to vertices that --keep removes",
                                  file.path(), shown(element.name)));
  return notes;
}

}  // namespace netprune::io
