// The vertices of a PLY file.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/formats/ply_records.hpp"

namespace netprune::io {
namespace {

Column vertex_column(const PlyProperty& property) {
  return Column::stored(property.name, property.length ? Scalar{Scalar::Kind::list} : property.type);
}

/// Binary vertices of uneven length, which come one at a time.
class ListedVertices : public ColumnSource {
 public:
  ListedVertices(const Input& input, const PlyElement& vertices, std::int64_t offset)
      : source_(input.source), walker_(*source_, vertices), window_(*source_) {
    own_ = next_ = {even_share(input.comm, vertices.count).first, walker_.walk(input.comm, offset).first};
  }

  void read(Range range, const Columns& columns, const VisitBatch& visit) override {
    if (range.first < next_.row) next_ = own_;
    Batch batch{.count = 1, .columns = std::vector<Values>(schema.columns.size())};
    Fields lists(schema.columns.size());
    while (next_.row < range.end()) {
      const auto [row, offset] = next_;
      next_ = {row + 1, walker_.pass(row, offset)};
      if (row < range.first) continue;
      const char* const record = window_.bytes_at(offset, next_.offset - offset);
      const std::vector<std::int64_t>& starts = walker_.starts();
      for (const std::size_t column : columns) {
        const Scalar& type = schema.columns[column].type;
        lists[column] = {record + (starts[column] - offset), record + (starts[column + 1] - offset)};
        batch.columns[column] =
            type.is_number() ? Values{type, lists[column].data()} : Values::of(type.kind, &lists[column]);
      }
      batch.first = row;
      visit(batch);
    }
  }

 private:
  struct Place {
    Row row;
    std::int64_t offset;
  };

  std::shared_ptr<const ByteSource> source_;
  RecordWalker walker_;
  Window window_;
  Place own_{};  // of this rank's first row
  Place next_{};
};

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

// Leaves one field for each property: of a list, all its words. False if the fields do not fit the
// properties.
bool fold_lists(const PlyElement& element, std::vector<std::string_view>& fields) {
  std::size_t at = 0;
  std::size_t kept = 0;
  for (const PlyProperty& property : element.properties) {
    if (at == fields.size()) return false;
    const std::int64_t length = property.length ? parse_whole(fields[at]).value_or(-1) : 0;
    if (length < 0 || static_cast<std::size_t>(length) >= fields.size() - at) return false;
    fields[kept++] = {fields[at].begin(), fields[at + length].end()};
    at += length + 1;
  }
  return at == fields.size();
}

void add_ascii_vertices(Blocks& blocks, const PlyHeader& header, const Blocks::Promise& promise) {
  const PlyElement& vertices = header.elements[header.vertices];
  const Range mine = blocks.share_of(vertices.count);
  std::vector<Column> columns;
  std::ranges::transform(vertices.properties, std::back_inserter(columns), vertex_column);
  blocks.schema().system = header.system;
  blocks.begin_rows(std::move(columns), mine.count);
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

void check_binary_size(const Text& text, const PlyHeader& header, Schema& schema) {
  const std::int64_t excess = room_left(text, header, text.source().size() - header.data_offset);
  const auto is_uneven = [](const PlyElement& element) { return element.count > 0 && element.has_lists(); };
  if (excess == 0 || std::any_of(header.elements.begin(), header.elements.end(), is_uneven)) return;
  const std::string tail = excess <= 2 ? text.source().read(text.source().size() - excess, 2) : "-";
  if (std::all_of(tail.begin(), tail.end(), is_line_end)) return;
  if (header.has_crlf)
    refuse(text.name(), fmt::format("the data are {} bytes longer than the header declares, as if their line "
                                    "ends had been converted; copy the original in binary mode",
                                    excess));
  schema.warn(excess_in_ply(excess, "byte"));
}

std::shared_ptr<ColumnSource> binary_vertices(const Input& input, const Text& text, const PlyHeader& header) {
  const PlyElement& vertices = header.elements[header.vertices];
  Schema schema = start_schema(input, "PLY");
  schema.system = header.system;
  input.comm.agree([&] { check_binary_size(text, header, schema); });
  std::int64_t offset = element_offset(input.comm, text.source(), header, header.vertices);
  if (vertices.has_lists()) {
    const auto listed = std::make_shared<ListedVertices>(input, vertices, offset);
    std::ranges::transform(vertices.properties, std::back_inserter(schema.columns), vertex_column);
    listed->schema = std::move(schema);
    return listed;
  }
  const auto table = std::make_shared<StoredColumns>(input.source);
  table->schema = std::move(schema);
  for (const PlyProperty& property : vertices.properties) {
    table->add(vertex_column(property), offset, vertices.least_bytes());
    offset += static_cast<std::int64_t>(property.type.size);
  }
  return table;
}

}  // namespace

bool is_ply(std::string_view first_bytes) {
  const ByteSource source("", first_bytes);
  const Text text(source, ply_encoding(source, ""));
  Lines lines(text);
  return lines.next_in_header() && lowered(trimmed(lines.line())) == "ply";
}

void read_ply(const Input& input) {
  const ByteSource& source = *input.source;
  std::optional<Text> text;
  PlyHeader header;
  input.comm.agree(
      [&] { header = read_ply_header(text.emplace(source, ply_encoding(source, input.options.encoding))); });
  if (header.is_ascii)
    return Blocks::read(input, "PLY", [&](Blocks& blocks) { walk_ascii_ply(blocks, header); });
  require_random_access(source, "binary PLY");
  const std::shared_ptr<ColumnSource> vertices = binary_vertices(input, *text, header);
  vertices->rows = header.elements[header.vertices].count;
  input.receiver.take(vertices);
}

}  // namespace netprune::io
