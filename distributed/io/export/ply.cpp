// A sheet as the vertices of a PLY file. From PLY, the header and the other elements come along.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/export/shared_file.hpp"
#include "distributed/io/export/sinks.hpp"
#include "distributed/io/formats/ply_records.hpp"
#include "distributed/io/text/cursor.hpp"

namespace netprune::io {
namespace {

bool comes_from_ply(const Table& table) {
  return table.schema.format == "PLY" && !table.is_streamed && table.members.size() == 1;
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

/// PLY has no text, no integers of 64 bits, and no mark for a missing one.
Scalar ply_type_for(const SheetColumn& column) {
  const Tally& tally = column.tally;
  if (!column.type.is_integer() || (column.type.size < 8 && !tally.has_gaps)) return column.type;
  for (const Scalar& type : {signed_of(4), unsigned_of(4)})
    if (!tally.has_gaps && tally.fits(type)) return type;
  return tally.fits_double() ? real_of(8) : Scalar{};
}

/// Every function is collective.
class PlyWriter {
 public:
  PlyWriter(Sheet& sheet, const PendingFile& pending, bool serial_io)
      : sheet_(sheet), comm_(sheet.comm), file_(comm_, pending, serial_io) {}

  void write() {
    comes_from_ply(sheet_.table) ? take_header() : make_header();
    describe_vertices();
    write_header();
    if (source_ && sheet_.is_whole_file() && header_.is_ascii && header_.elements.size() > 1) {
      cursor_.emplace(comm_, *text_);
      comm_.agree([&] { cursor_->pass(header_.filled_lines); });
    }
    copy_elements(0, header_.vertices);
    write_vertices();
    if (cursor_) comm_.agree([&] { cursor_->pass(header_.elements[header_.vertices].count); });
    copy_elements(header_.vertices + 1, header_.elements.size());
  }

 private:
  void take_header() {
    source_.emplace(comm_, sheet_.table.schema.files.front());
    comm_.agree([&] {
      header_ = read_ply_header(text_.emplace(*source_, ply_encoding(*source_, sheet_.reading.encoding)));
      comments_ = ply_comments(*text_, header_, sheet_.is_whole_file());
      if (header_.elements[header_.vertices].properties.size() != sheet_.table.schema.columns.size())
        throw Error(Status::failure,
                    sheet_.table.name + ": it has changed since it was read; run the job again");
    });
    big_endian_ = header_.elements[header_.vertices].properties.front().type.big_endian;
  }

  void make_header() {
    header_ = {.is_ascii = false, .elements = {{"vertex"}}};
    // Some readers of PLY fail on a long line.
    const std::string wkt = sheet_.reading.on_sphere() ? wkt_of(sheet_.table, sheet_.reading) : "";
    if (!wkt.empty() && wkt.size() < 1000 && std::ranges::none_of(wkt, is_line_end))
      comments_ = "comment crs " + wkt + '\n';
    if (sheet_.table.schema.format == "PLY" && sheet_.table.members.size() > 1)
      sheet_.notes.push_back(sheet_.path + ": of several PLY files only the vertices are kept");
    else if (sheet_.table.schema.format == "PLY")
      sheet_.warn(fmt::format("of a compressed PLY only the vertices are kept; unpack {} to keep all",
                              sheet_.table.name));
  }

  void describe_vertices() {
    const auto is_own = [&](const SheetColumn& column) { return source_ && column.origin; };
    sheet_.settle_types([&](const SheetColumn& column) {
      return !is_own(column) && column.type.is_integer() &&
             (column.type.size == 8 || column.coding.marks_any() || column.coding.zero != 0);
    });
    if (!source_) leave_out_unusual(sheet_);
    if (!source_ || sheet_.has_joined()) {
      sheet_.leave_out(
          [&](const SheetColumn& column) { return !is_own(column) && !ply_type_for(column).is_number(); },
          "PLY holds no text, and no integers past 2^53; .csv, .fits and .h5 do");
      sheet_.fit_names([](char c) { return static_cast<unsigned char>(c) > ' ' && c > 0 && c != 0x7F; }, 255);
    }
    vertices_ = {header_.elements[header_.vertices].name, comm_.sum(sheet_.kept_count())};
    for (const SheetColumn& column : sheet_.columns) {
      PlyProperty property = is_own(column) ? header_.elements[header_.vertices].properties[*column.origin]
                                            : PlyProperty{"", ply_type_for(column)};
      property.name = column.name;
      property.type.big_endian = big_endian_;
      vertices_.properties.push_back(property);
    }
  }

  void write_header() {
    const char* format = header_.is_ascii ? "ascii"
                         : big_endian_    ? "binary_big_endian"
                                          : "binary_little_endian";
    std::string text = fmt::format("ply\nformat {} 1.0\n{}", format, comments_);
    for (std::size_t at = 0; at < header_.elements.size(); ++at) {
      const PlyElement& element = at == header_.vertices ? vertices_ : header_.elements[at];
      if (!sheet_.is_whole_file() && at != header_.vertices) {
        if (element.count > 0)
          sheet_.notes.push_back(
              fmt::format("{}: left out element {}, which may refer to vertices that {} removes", sheet_.path,
                          shown(element.name), sheet_.keeps_all ? "--where" : "--keep"));
        continue;
      }
      text += fmt::format("element {} {}\n", element.name, element.count);
      for (const PlyProperty& property : element.properties)
        text += fmt::format("property {}{} {}\n",
                            property.length ? fmt::format("list {} ", ply_type_name(*property.length)) : "",
                            ply_type_name(property.type), property.name);
    }
    file_.append(text + "end_header\n");
  }

  void write_vertices() {
    Record record;
    for (const PlyProperty& property : vertices_.properties)
      record.append(record.slots.size(), property.type);
    file_.append([&](ByteSink& sink) {
      if (!header_.is_ascii && !vertices_.has_lists())
        return sheet_.pack(sheet_.own_rows(), record, block_rows_for(record),
                           [&](std::string_view block) { sink.write(block); });
      sheet_.read(sheet_.own_rows(), [&](std::span<const Values> columns, std::span<const Index> picked) {
        for (const Index row : picked) {
          for (const Record::Slot& slot : record.slots)
            append_value(sink.bytes(), columns[slot.column], row, slot.type);
          if (header_.is_ascii) sink.bytes().back() = '\n';
          sink.pass();
        }
      });
    });
  }

  void append_value(std::string& bytes, const Values& values, Index row, const Scalar& type) const {
    if (!values.type.is_number()) {
      bytes += values.view_at(row);
    } else if (header_.is_ascii) {
      append_number(bytes, values, row, "nan");
    } else {
      bytes.resize(bytes.size() + type.size);
      values.store({&row, 1}, type, {}, &bytes[bytes.size() - type.size], 0);
    }
    if (header_.is_ascii) bytes += ' ';
  }

  void copy_elements(std::size_t first, std::size_t end) {
    if (!sheet_.is_whole_file() || first == end) return;
    if (!header_.is_ascii) {
      const std::int64_t begin = element_offset(comm_, *source_, header_, first);
      const std::int64_t stop = first == 0 ? element_offset(comm_, *source_, header_, end) : source_->size();
      const Range share = even_share(comm_, stop - begin);
      return file_.append([&](ByteSink& sink) { sink.copy(*source_, {begin + share.first, share.count}); });
    }
    for (const PlyElement& element : std::span(header_.elements).subspan(first, end - first)) {
      const std::int64_t count = element.properties.empty() ? 0 : element.count;
      file_.append([&](ByteSink& sink) {
        Cursor(*cursor_).pass(count, cursor_->share_of(count), [&](const Lines& lines, std::int64_t) {
          sink.bytes().append(lines.line()) += '\n';
          sink.pass();
          return 0;
        });
      });
      if (&element != &header_.elements.back()) comm_.agree([&] { cursor_->pass(count); });
    }
  }

  Sheet& sheet_;
  const Communicator& comm_;
  SharedFile file_;
  // Of an input that is PLY.
  std::optional<ByteSource> source_;
  std::optional<Text> text_;
  std::optional<Cursor> cursor_;
  PlyHeader header_;
  std::string comments_;
  bool big_endian_ = false;
  PlyElement vertices_;  // as they are written
};

}  // namespace

const Sink ply_sink{".ply",
                    [](const Sheet& sheet) {
                      return comes_from_ply(sheet.table) ? Sink::Coordinates::native
                                                         : Sink::Coordinates::as_xyz;
                    },
                    [](Sheet& sheet, const std::shared_ptr<PendingFile>& file, bool serial_io) {
                      PlyWriter(sheet, *file, serial_io).write();
                    }};

}  // namespace netprune::io
