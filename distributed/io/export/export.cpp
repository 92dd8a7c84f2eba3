#include "distributed/io/export/export.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/comm/exchanges.hpp"
#include "distributed/io/formats/las/laz.hpp"
#include "distributed/io/table/columns.hpp"
#include "distributed/io/table/units.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {

std::optional<ExportFormat> export_format_of(const std::string& path) {
  const std::string name = lowered(path);
  if (name.ends_with(".csv")) return ExportFormat::csv;
  if (name.ends_with(".ply")) return ExportFormat::ply;
  if (name.ends_with(".las")) return ExportFormat::las;
  if (name.ends_with(".laz")) return ExportFormat::laz;
  return std::nullopt;
}

std::int64_t ExportRows::kept_count() const {
  return keeps_all ? static_cast<std::int64_t>(size()) : std::ranges::count(kept, 1);
}

void check_export(const Communicator& comm, const std::string& path, const Table& table) {
  if (export_format_of(path) != ExportFormat::laz) return;
  las::require_laz(path);
  if (table.format != "LAS" && table.format != "LAZ") return;
  const Source source(comm, table.files.front());
  comm.agree([&] {
    if (const las::Header header = las::read_header(source); header.has_waves())
      refuse(path, fmt::format("{} has point format {}, whose wave packets laz-perf cannot compress; export "
                               "to a .las file",
                               table.name, header.format));
  });
}

ExportNotes write_export(const Communicator& comm, SharedFile& file, const ExportRows& rows) {
  check_export(comm, file.path(), rows.table);
  const ExportFormat format = export_format_of(file.path()).value_or(ExportFormat::csv);
  if (format == ExportFormat::ply) return write_ply(comm, file, rows);
  if (format != ExportFormat::csv) return write_las(comm, file, rows, format == ExportFormat::laz);
  return write_csv(comm, file, rows);
}

std::string wkt_of(const Table& table, const ReadOptions& reading) {
  const ReferenceSystem& system = table.system;
  const std::string name = system.name.find('"') == std::string::npos ? system.name.substr(0, 200) : "";
  constexpr std::string_view in_degrees = R"(PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433])";
  if (reading.sky)
    return fmt::format(R"(GEOGCS["{}",{},{}])", name.empty() ? "sky" : name, sky_datum, in_degrees);
  if (!system.wkt.empty() && system.is_geographic == reading.latlon &&
      std::ranges::count(table.scales, 1) == table.dim && system.wkt.size() < UINT16_MAX)
    return system.wkt;
  if (reading.latlon)
    return fmt::format(
        R"(GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],{},AUTHORITY["EPSG","4326"]])",
        in_degrees);
  const auto metres = unit_ratio(table.units[0], "m");
  if (!metres || table.units[0].find('"') != std::string::npos) return "";
  return fmt::format(R"(LOCAL_CS["",LOCAL_DATUM["",0],UNIT["{}",{}]])", table.units[0], *metres);
}

void warn_of_renamed_axes(const std::string& path, const ExportRows& rows, ExportNotes& notes) {
  if (rows.reading.on_sphere()) return;
  std::vector<std::string> moves;
  for (std::size_t axis = 0; axis < std::min<std::size_t>(rows.table.columns.size(), 3); ++axis) {
    const std::string meaning = meaning_of(rows.table.columns[axis]);
    if (meaning.size() == 1 && meaning.find_first_of("xyz") == 0 && meaning[0] != "xyz"[axis])
      moves.push_back(fmt::format("its {} holds the input's {}", "XYZ"[axis], rows.table.columns[axis]));
  }
  if (!moves.empty())
    notes.push_back(
        fmt::format("warning: {}: {}, since the axes follow --columns; a .csv file keeps the names", path,
                    listed(moves)));
}

std::vector<std::uint8_t> mark_rows(const Communicator& comm, std::size_t rows,
                                    std::span<const Row> centers) {
  const std::vector<Row> starts = comm.offsets(static_cast<Row>(rows));
  std::vector<std::uint8_t> marks(rows);
  stream<Row>(
      comm, centers.size(), bulk_round(comm, centers.size()),
      [&](std::size_t group, Mail<Row>& mail) {
        mail[rank_holding(starts, centers[group])].push_back(centers[group]);
      },
      [&](const Mail<Row>& mail) {
        for_each_record(mail, [&](Row row) { marks[row - starts[comm.rank()]] = 1; });
      });
  return marks;
}

}  // namespace netprune::io
