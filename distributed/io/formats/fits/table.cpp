#include "distributed/io/formats/fits/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "distributed/io/formats/fits/header.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/unpack.hpp"

namespace netprune::io {
namespace {

bool is_packed(const Source& file) {
  const std::string start = file.read(0, 4);
  return (reads_gzip && is_gzip(start)) || (reads_zstd && is_zstd(start));
}

/// `--columns pos` stands for all elements of a vector column.
std::vector<std::string> with_elements(const Schema& schema, const std::vector<std::string>& names) {
  const auto has = [&](const std::string& name) {
    return std::ranges::any_of(schema.columns,
                               [&](const Column& one) { return lowered(one.name) == lowered(name); });
  };
  std::vector<std::string> columns;
  for (const std::string& name : names) {
    int part = 0;
    for (; !has(name) && has(fmt::format("{}_{}", name, part)); ++part)
      columns.push_back(fmt::format("{}_{}", name, part));
    if (part == 0) columns.push_back(name);
  }
  return columns;
}

/// Takes the reading of TNULL that marks some row. Returns what to say of the columns in which either does.
std::map<std::size_t, std::string> settle_nulls(const Communicator& comm,
                                                const std::vector<RivalNull>& rivals, RecordTable& records) {
  std::vector<std::int64_t> marked(2 * rivals.size());
  comm.agree([&] {
    records.visit(even_share(comm, records.rows), [&](const char* record, std::size_t count) {
      for (; count > 0; --count, record += records.record_bytes) {
        for (std::size_t at = 0; at < rivals.size(); ++at) {
          const Strip& strip = records.strips[rivals[at].column];
          const std::string_view stored(record + strip.offset, strip.type.size);
          marked[2 * at] += stored == strip.coding.null ? 1 : 0;
          marked[2 * at + 1] += stored == rivals[at].stored ? 1 : 0;
        }
      }
    });
  });
  comm.reduce_each(std::span(marked), std::plus());
  std::map<std::size_t, std::string> doubts;
  for (std::size_t at = 0; at < rivals.size(); ++at) {
    const auto [by_standard, by_astropy] = std::pair(marked[2 * at], marked[2 * at + 1]);
    if (by_standard + by_astropy == 0) continue;
    if (by_standard == 0) records.strips[rivals[at].column].coding.null = rivals[at].stored;
    doubts[rivals[at].column] = fmt::format(
        "warning: {}: {} marks {} of the rows before TZERO, as the standard has it, and {} after, as astropy "
        "writes it; "
        "the {} count as missing. If that is wrong, save column {} as signed integers",
        records.schema.source, rivals[at].card, by_standard, by_astropy,
        by_standard == 0 ? "latter" : "former", shown(column_label(records.schema, rivals[at].column)));
  }
  return doubts;
}

}  // namespace

bool is_fits(const Source& source) {
  constexpr std::string_view signature = "SIMPLE  =";
  if (source.is_stream() || !is_packed(source)) return source.read(0, signature.size()) == signature;
  return Source(source.name(), unpacked(source), {.transfer_bytes = signature.size()}, nullptr)
             .read(0, signature.size()) == signature;
}

FitsTable::FitsTable(const Communicator& comm, const Source& file, const std::string& part,
                     const ReadOptions& options) {
  FitsLayout layout;
  comm.agree([&] {
    // Each rank unpacks the file for itself, and keeps none of it but its own rows.
    if (is_packed(file))
      unpacked_.emplace(
          file.name(), [&file] { return unpacked(file); }, comm.tuning());
    layout = find_fits_table(unpacked_ ? *unpacked_ : file, part, options.heedless);
  });
  records = std::move(layout.records);
  notes = std::move(layout.notes);
  if (!layout.rivals.empty()) doubts = settle_nulls(comm, layout.rivals, records);
}

Table read_fits(const Communicator& comm, const Source& source, const std::string& part,
                const ReadOptions& options) {
  Table table = start_table(source, "FITS", options);
  const FitsTable fits(comm, source, part, options);
  table.notes = fits.notes;
  ReadOptions chosen = options;
  chosen.columns = with_elements(fits.records.schema, options.columns);
  const Selection selection = choose_columns(fits.records.schema, chosen);
  for (const auto& [column, doubt] : fits.doubts)
    if (options.keep_fields || selection.uses(column)) table.notes.push_back(doubt);
  read_records(comm, source, fits.records, chosen, table);
  return table;
}

}  // namespace netprune::io
