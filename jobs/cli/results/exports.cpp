#include "jobs/cli/results/exports.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/export/export.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

void check_keep(const Arguments& arguments) {
  if (!arguments.has("export")) refuse("--keep chooses the rows of an export; add --export FILE");
  const Returns& returns = arguments.command->job->returns;
  std::vector<std::string> choices;
  if (returns.groups != Groups::none) choices = {"centers", "grouped"};
  if (!returns.mask.empty()) choices.insert(choices.end(), {"masked", "unmasked"});
  if (std::ranges::count(choices, arguments.text("keep")) == 0)
    refuse(fmt::format("for {}, --keep must be one of {}, not '{}'", arguments.command->name, joined(choices),
                       arguments.text("keep")));
}

/// One column, or NAME_1 to NAME_M if each row has M values.
template <class T>
void add_columns(const std::string& name, const std::vector<T>& values, std::int64_t width,
                 std::vector<io::ValueColumn>& columns) {
  if (width == 0) columns.push_back({name, std::span<const T>(values)});
  const auto step = static_cast<std::size_t>(width);
  for (std::size_t place = 0; place < step; ++place)
    columns.push_back({fmt::format("{}_{}", name, place + 1), std::span<const T>(values), place, step});
}

std::vector<io::ValueColumn> row_values(const Result& result) {
  std::vector<io::ValueColumn> columns;
  if (result.has_groups) add_columns("label", result.labels, 0, columns);
  if (result.has_mask) add_columns("mask", result.mask, 0, columns);
  if (result.has_neighbors) {
    add_columns("distance", result.distances, result.neighbor_columns, columns);
    add_columns("neighbor", result.neighbors, result.neighbor_columns, columns);
  }
  return columns;
}

}  // namespace

void plan_exports(const Arguments& arguments, RunConfig& config) {
  if (arguments.has("keep")) check_keep(arguments);
  for (const char* option : {"table", "export"})
    if (arguments.has(option) && config.asked.size() > 1)
      refuse(fmt::format("--{} holds one answer, and a list asks for {}; give one value, or use --output",
                         option, config.asked.size()));
  if (arguments.has("table")) {
    if (io::export_format_of(arguments.text("table")) != io::ExportFormat::csv)
      refuse(fmt::format("--table writes CSV, so '{}' must end in .csv", arguments.text("table")));
    config.reading.keep_fields = true;
  }
  if (!arguments.has("export")) return;
  const auto format = io::export_format_of(arguments.text("export"));
  if (!format)
    refuse(fmt::format("--export tells the format by the name, so '{}' must end in .csv, .ply, .las or .laz",
                       arguments.text("export")));
  if (arguments.operands.front() == "-")
    refuse("standard input cannot be exported; save it to a file, and name that");
  if (format == io::ExportFormat::csv) config.reading.keep_fields = true;
}

Exports::Exports(const Communicator& comm, const Arguments& arguments, const io::ReadOptions& reading,
                 const io::Table& table)
    : comm_(comm), arguments_(arguments), reading_(reading), table_(table) {
  if (arguments.has("export")) io::check_export(comm, arguments.text("export"), table);
}

std::vector<std::uint8_t> Exports::kept_rows(const Result& result) const {
  const std::string keep = arguments_.text("keep");
  if (keep == "centers") return io::mark_rows(comm_, result.labels.size(), result.centers);
  std::vector<std::uint8_t> kept;
  if (keep == "grouped")
    std::ranges::transform(result.labels, std::back_inserter(kept),
                           [](std::int64_t label) { return label >= 0; });
  else if (!keep.empty())
    std::ranges::transform(result.mask, std::back_inserter(kept),
                           [masked = keep == "masked"](std::uint8_t mark) { return (mark != 0) == masked; });
  return kept;
}

void Exports::write(const Result& result, Console& console) {
  const auto start = [&](std::optional<io::PendingFile>& pending, const char* option) {
    pending.emplace(comm_, arguments_.text(option), arguments_.has("force"));
    return io::SharedFile(comm_, *pending, arguments_.has("serial-io"));
  };
  if (arguments_.has("table")) {
    io::SharedFile file = start(groups_, "table");
    io::write_group_table(
        comm_, file, table_, reading_,
        {result.centers, result.center_points, result.sizes, result.masses, result.radii, result.centroids});
  }
  if (arguments_.has("export")) {
    io::SharedFile file = start(rows_, "export");
    const std::vector<std::uint8_t> kept = kept_rows(result);
    const io::ExportRows rows{table_, reading_, row_values(result), !arguments_.has("keep"), kept};
    for (const std::string& note : io::write_export(comm_, file, rows)) console.note(note);
  }
}

void Exports::commit() {
  if (groups_) groups_->commit();
  if (rows_) rows_->commit();
}

}  // namespace netprune::cli
