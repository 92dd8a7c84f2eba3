#include "distributed/io/formats/record_table.hpp"

#include <algorithm>

#include "distributed/io/formats/binary_rows.hpp"

namespace netprune::io {

void RecordTable::add(Column column, const Scalar& type, std::size_t offset, Coding coding) {
  column.numeric = type.is_number();
  column.may_spell = type.is_text();
  schema.columns.push_back(std::move(column));
  strips.push_back(
      {type, static_cast<std::int64_t>(offset), static_cast<std::int64_t>(record_bytes), std::move(coding)});
}

void RecordTable::visit(Range range, const Visit& visit) const {
  const auto step = static_cast<std::int64_t>(std::max<std::size_t>(1, block_bytes / record_bytes));
  for (Row first = range.first; first < range.end(); first += step) {
    const auto count = static_cast<std::size_t>(std::min(step, range.end() - first));
    visit(fetch(first, count), count);
  }
}

RecordTable::Fetch stored_records(const Source& source, std::int64_t offset, std::size_t record_bytes) {
  return [window = Window(source), offset, record_bytes](Row first, std::size_t count) mutable {
    return window.bytes_at(offset + first * static_cast<std::int64_t>(record_bytes), count * record_bytes);
  };
}

void read_records(const Communicator& comm, const Source& source, const RecordTable& records,
                  const ReadOptions& options, Table& table) {
  BinaryRows rows(comm, source, records.schema, records.strips, records.rows, options, table);
  comm.agree([&] {
    records.visit(even_share(comm, records.rows),
                  [&](const char* bytes, std::size_t count) { rows.add_records(bytes, count); });
  });
  rows.finish();
}

}  // namespace netprune::io
