// A sheet as HDF5, with a dataset at its root for each column or vector.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/export/sinks.hpp"
#include "distributed/io/hdf5/layout.hpp"
#include "distributed/io/output/output.hpp"

namespace netprune::io {
namespace {

/// Of all datasets together, so that each gets writes of a fair size.
constexpr std::size_t hdf5_block_bytes = std::size_t{16} << 20;

/// What lets netprune read the file back as it read the input.
void describe_points(const Sheet& sheet, const std::vector<Sheet::Run>& runs, OutputFile& file) {
  const Table& table = sheet.table;
  std::vector<std::string> names(table.dim);
  FileBox box = table.box;
  for (const auto& [name, first, count] : runs) {
    bool is_all = std::cmp_equal(count, table.dim);
    for (std::size_t part = 0; part < count; ++part) {
      const SheetColumn& column = sheet.columns[first + part];
      is_all = is_all && column.axis == part;
      if (!column.axis) continue;
      names[*column.axis] = count == 1 ? name : fmt::format("{}[{}]", name, part);
      for (std::vector<double>* values : {&box.lengths, &box.origin})
        if (column.origin && *column.axis < values->size())
          (*values)[*column.axis] /= table.scales[*column.axis];
    }
    if (is_all) names = {name};
  }
  if (std::ranges::count(names, "") > 0) return;
  file.set_attribute("/", hdf5::exported_coordinates, names);
  if (!box.lengths.empty()) file.set_attribute("/", "netprune_box", box.lengths);
  if (!box.origin.empty()) file.set_attribute("/", "netprune_box_origin", box.origin);
  const ReferenceSystem& system = table.system;
  const auto [frame, equinox] = frame_keywords(system);
  if (!system.wkt.empty()) file.set_attribute("/", "crs_wkt", system.wkt);
  if (system.code != 0) file.set_attribute("/", "epsg", std::int64_t{system.code});
  if (sheet.reading.sky && !frame.empty()) file.set_attribute("/", "RADESYS", frame);
  if (sheet.reading.sky && equinox) file.set_attribute("/", "EQUINOX", std::vector{*equinox});
}

void write_hdf5(Sheet& sheet, const std::shared_ptr<PendingFile>& pending, bool serial_io) {
  sheet.settle_types([](const SheetColumn&) { return false; });
  leave_out_unusual(sheet);
  for (SheetColumn& column : sheet.columns)
    if (column.name == ".") column.name = "_";
  sheet.fit_names([](char c) { return c != '/'; }, 255);
  const std::vector<Sheet::Run> runs = sheet.runs();
  std::vector<OutputFile::Dataset> datasets;
  Record record;
  for (const auto& [name, first, count] : runs) {
    datasets.push_back({"/" + name, sheet.columns[first], count > 1 ? static_cast<int>(count) : 0});
    for (std::size_t at = first; at < first + count; ++at)
      record.append(at, sheet.columns[at].type, sheet.columns[at].coding);
  }
  OutputFile file(sheet.comm, pending, serial_io);
  describe_points(sheet, runs, file);
  const std::vector<Row> starts = sheet.comm.offsets(sheet.kept_count());
  const std::size_t length = record.blank.size();
  const std::size_t block_bytes = std::min(hdf5_block_bytes, sheet.comm.tuning().transfer_bytes);
  file.write(datasets, starts.back(), [&](const OutputFile::Store& store) {
    Range rows{starts[sheet.comm.rank()], 0};
    std::string values;
    sheet.pack(sheet.own_rows(), record, block_bytes / length + 1, [&](std::string_view block) {
      rows = {rows.end(), static_cast<Row>(block.size() / length)};
      for (std::size_t at = 0; at < runs.size(); ++at) {
        const Record::Slot& slot = record.slots[runs[at].first];
        const std::size_t bytes = slot.type.size * runs[at].count;
        values.resize(rows.count * bytes);
        for (Row row = 0; row < rows.count; ++row)
          std::memcpy(&values[row * bytes], &block[row * length + slot.offset], bytes);
        store(at, rows, values.data());
      }
    });
  });
}

}  // namespace

const Sink hdf5_sink{".h5 .hdf5", [](const Sheet&) { return Sink::Coordinates::as_numbers; }, write_hdf5};

}  // namespace netprune::io
