// The binary tables of a FITS file (IAU, "Definition of the Flexible Image Transport System", version 4.0).
#include <fmt/format.h>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/fits/header.hpp"
#include "distributed/io/formats/formats.hpp"
#include "distributed/io/text/unpack.hpp"

namespace netprune::io {
namespace {

bool is_packed(const ByteSource& file) {
  const std::string start = file.read(0, 4);
  return (reads_gzip && is_gzip(start)) || (reads_zstd && is_zstd(start));
}

/// Takes the reading of TNULL that marks some row, and remarks on the columns in which either does.
void settle_nulls(const Communicator& comm, const std::vector<RivalNull>& rivals, StoredColumns& table) {
  Columns columns;
  std::vector<Coding> others;
  for (const RivalNull& rival : rivals) {
    columns.push_back(rival.column);
    others.push_back({.missing = {rival.stored}});
  }
  std::vector<std::int64_t> marked(2 * rivals.size());
  comm.agree([&] {
    table.read(even_share(comm, table.rows), columns, [&](const Batch& batch) {
      for (std::size_t at = 0; at < rivals.size(); ++at) {
        const Values& standard = batch.columns[columns[at]];
        const Values other{standard.type, standard.data, standard.stride, &others[at]};
        for (std::size_t row = 0; row < batch.count; ++row) {
          marked[2 * at] += standard.is_marked(row) ? 1 : 0;
          marked[2 * at + 1] += other.is_marked(row) ? 1 : 0;
        }
      }
    });
  });
  comm.reduce_each(std::span(marked), std::plus());
  for (std::size_t at = 0; at < rivals.size(); ++at) {
    const auto [by_standard, by_astropy] = std::pair(marked[2 * at], marked[2 * at + 1]);
    if (by_standard + by_astropy == 0) continue;
    Column& column = table.schema.columns[columns[at]];
    if (by_standard == 0) column.coding.missing = others[at].missing;
    column.remark = fmt::format(
        "warning: {}: {} marks {} of the rows before TZERO, as the standard has it, and {} after, as astropy "
        "writes it; the {} count as missing. If that is wrong, save column {} as signed integers",
        table.schema.source, rivals[at].card, by_standard, by_astropy, by_standard == 0 ? "latter" : "former",
        shown(table.schema.label(columns[at])));
  }
}

}  // namespace

bool is_fits(const ByteSource& source) {
  constexpr std::string_view signature = "SIMPLE  =";
  if (source.is_stream() || !is_packed(source)) return source.read(0, signature.size()) == signature;
  return ByteSource(source.name(), unpacked(source), {.transfer_bytes = signature.size()})
             .read(0, signature.size()) == signature;
}

void read_fits(const Input& input) {
  std::shared_ptr<StoredColumns> table;
  std::vector<RivalNull> rivals;
  input.comm.agree([&] {
    std::shared_ptr<const ByteSource> source = input.source;
    // Each rank unpacks the file for itself, and keeps none of it but its own rows.
    if (is_packed(*source))
      source = std::make_shared<ByteSource>(
          source->name(), [file = source] { return unpacked(*file); }, input.comm.tuning());
    table = std::make_shared<StoredColumns>(source);
    table->schema = start_schema(input, "FITS");
    rivals = find_fits_table(*source, input.part, input.options, *table);
  });
  if (!rivals.empty()) settle_nulls(input.comm, rivals, *table);
  input.receiver.take(table);
}

}  // namespace netprune::io
