// An input's rows as CSV, with all the columns that it can give.
#include "distributed/io/export/cells.hpp"
#include "distributed/io/export/export.hpp"
#include "distributed/io/formats/fits/table.hpp"
#include "distributed/io/formats/las/points.hpp"
#include "distributed/io/formats/ply_records.hpp"
#include "distributed/io/table/bytes.hpp"
#include "distributed/io/table/units.hpp"
#include "distributed/io/table/words.hpp"

#include <fmt/format.h>

namespace netprune::io {
namespace {

/// Nothing if the vertices are not records of one length. Collective.
std::optional<RecordTable> ply_vertex_records(const Communicator& comm, const Source& source,
                                              const ReadOptions& reading) {
  PlyHeader header;
  comm.agree([&] { header = read_ply_header(Text(source, ply_encoding(source, reading.encoding))); });
  const PlyElement& vertices = header.elements[header.vertices];
  if (header.is_ascii || vertices.has_lists()) return std::nullopt;
  const auto length = static_cast<std::size_t>(vertices.least_bytes());
  RecordTable records{.schema = {source.name(), {}},
                      .rows = vertices.count,
                      .record_bytes = length,
                      .block_bytes = source.block_bytes(),
                      .fetch = stored_records(source, vertex_offset(comm, source, header), length)};
  std::size_t offset = 0;
  for (const PlyProperty& property : vertices.properties) {
    records.add({property.name}, property.type, offset);
    offset += property.type.size;
  }
  return records;
}

class CsvWriter {
 public:
  CsvWriter(SharedFile& file, const ExportRows& rows) : file_(file), rows_(rows) {}

  /// This rank wrote a right ascension in degrees like 10:30:00, which reads back as hours.
  [[nodiscard]] bool wrote_degrees_like_hours() const { return wrote_degrees_like_hours_; }

  void write_coordinates() {
    const std::vector<ValueColumn> columns = coordinate_columns(rows_.table, rows_.reading);
    write(names_of(columns), [&](Sink& sink) {
      for (std::size_t row = 0; row < rows_.size(); ++row) {
        if (!rows_.is_kept(row)) continue;
        append_cells(sink.bytes(), columns, row);
        end_row(sink, row);
      }
    });
  }

  void write_fields(const Communicator& comm) {
    const FieldCells start(comm, rows_.table, rows_.reading, true);
    write(start.names(), [&](Sink& sink) {
      FieldCells cells = start;
      for (std::size_t row = 0; row < rows_.size(); ++row) {
        if (rows_.is_kept(row)) {
          cells.append_row(sink.bytes());
          watch(cells.first_coordinate());
          end_row(sink, row);
        } else {
          cells.skip_row();
        }
      }
    });
  }

  void write_records(const RecordTable& records, Row first_row) {
    std::vector<std::string> names;
    std::vector<Strip> strips;
    for (std::size_t column = 0; column < records.strips.size(); ++column) {
      const Strip& strip = records.strips[column];
      if (!strip.type.is_number() && !strip.type.is_text()) continue;
      names.push_back(column_label(records.schema, column));
      strips.push_back(strip);
    }
    const std::size_t first = std::ranges::find(names, rows_.table.columns[0]) - names.begin();
    const Strip* spelled = first < names.size() && strips[first].type.is_text() ? &strips[first] : nullptr;
    write(names, [&](Sink& sink) {
      std::size_t row = 0;
      records.visit({first_row, static_cast<std::int64_t>(rows_.size())},
                    [&](const char* record, std::size_t count) {
                      for (; count > 0; --count, ++row, record += records.record_bytes) {
                        if (!rows_.is_kept(row)) continue;
                        for (const Strip& strip : strips)
                          append_value(sink.bytes(), strip, record + strip.offset);
                        if (spelled != nullptr)
                          watch(unpadded({record + spelled->offset, spelled->type.size}));
                        end_row(sink, row);
                      }
                    });
    });
  }

 private:
  void write(const std::vector<std::string>& names, const std::function<void(Sink&)>& produce) {
    std::string header;
    append_cells(header, yielding_to(names_of(rows_.added), names));
    append_cells(header, names_of(rows_.added));
    end_line(header);
    file_.append(header);
    file_.append(produce);
  }

  void end_row(Sink& sink, std::size_t row) const {
    append_cells(sink.bytes(), rows_.added, row);
    end_line(sink.bytes());
    sink.pass();
  }

  void watch(std::string_view first_coordinate) {
    const auto angle = has_unnamed_degrees_ ? parse_sexagesimal(first_coordinate) : std::nullopt;
    if (angle && angle->lead == Sexagesimal::Lead::unmarked) wrote_degrees_like_hours_ = true;
  }

  void append_value(std::string& line, const Strip& strip, const char* bytes) const {
    if (strip.type.is_text()) return append_cell(line, decoder_.decoded(unpadded({bytes, strip.type.size})));
    if (!strip.holds_integers())
      append_number(line, strip.real_at(bytes), "");
    else if (const auto whole = strip.integer_at(bytes))
      append_number(line, *whole);
    line += ',';
  }

  SharedFile& file_;
  const ExportRows& rows_;
  bool has_unnamed_degrees_ =
      rows_.reading.sky && !rows_.table.counts_hours && unit_in_name(rows_.table.columns[0]).empty();
  bool wrote_degrees_like_hours_ = false;
  Source no_bytes_{"", ""};
  Text decoder_{no_bytes_, ""};
};

/// False unless the input is binary, with records of one length. Collective.
bool copy_records(const Communicator& comm, const ExportRows& rows, CsvWriter& writer) {
  const Table& table = rows.table;
  const bool is_tile = table.format == "LAS" || table.format == "LAZ";
  if (!is_tile && table.format != "FITS" && (table.format != "PLY" || table.is_streamed)) return false;
  const Source source(comm, table.files.front());
  std::optional<FitsTable> fits;
  std::optional<RecordTable> records;
  if (is_tile) {
    comm.agree([&] { records = las::open_points(source, las::read_header(source)); });
  } else if (table.format == "FITS") {
    const std::size_t part =
        std::min(table.name.size(), table.name.find_first_not_of(':', source.name().size()));
    records = fits.emplace(comm, source, table.name.substr(part), rows.reading).records;
  } else {
    records = ply_vertex_records(comm, source, rows.reading);
  }
  if (records) writer.write_records(*records, comm.offsets(static_cast<Row>(rows.size()))[comm.rank()]);
  return records.has_value();
}

}  // namespace

ExportNotes write_csv(const Communicator& comm, SharedFile& file, const ExportRows& rows) {
  const Table& table = rows.table;
  CsvWriter writer(file, rows);
  if (comm.any(!table.fields.empty())) {
    writer.write_fields(comm);
  } else if (!copy_records(comm, rows, writer)) {
    writer.write_coordinates();
    return {};
  }
  ExportNotes notes;
  bool has_dropped = false;
  for (std::size_t row = 0; row < table.dropped.size(); ++row)
    has_dropped = has_dropped || (table.dropped[row] != 0 && rows.is_kept(row));
  if (table.why_dropped == withheld_rows && comm.any(has_dropped))
    notes.push_back(
        fmt::format("warning: {}: rows that were left out are in it too; those of the column withheld will "
                    "count if it is read back",
                    file.path()));
  // These columns are the input's own, and CSV has no place for a unit but in a name.
  const bool looks_like_hours = comm.any(writer.wrote_degrees_like_hours());
  for (int axis = 0; axis < table.dim; ++axis)
    if ((table.scales[axis] != 1 || (axis == 0 && looks_like_hours)) &&
        unit_in_name(table.columns[axis]).empty())
      notes.push_back(
          fmt::format("warning: {}: column {} is in the input's unit, {} {}, and CSV cannot say so; give "
                      "--units to read it back",
                      file.path(), shown(table.columns[axis]), table.scales[axis], table.units[axis]));
  return notes;
}

}  // namespace netprune::io
