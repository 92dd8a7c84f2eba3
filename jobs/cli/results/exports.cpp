#include "jobs/cli/results/exports.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "distributed/io/export/export.hpp"
#include "distributed/io/export/sinks.hpp"
#include "distributed/io/format_table.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/wording.hpp"
#include "jobs/spec/arrays.hpp"

namespace netprune::cli {
namespace {

void check_keep(const Arguments& arguments, const Returns& returns) {
  if (!arguments.has("export")) refuse("--keep chooses the rows of an export; add --export FILE");
  if (!returns.solution())
    refuse("--keep chooses among the rows that are matched or not; add --radius R or --mutual");
  std::vector<std::string> choices;
  if (returns.groups != Groups::none) choices = {"centers", "grouped"};
  if (!returns.mask.empty()) choices.insert(choices.end(), {"masked", "unmasked"});
  if (std::ranges::count(choices, arguments.text("keep")) == 0)
    refuse(fmt::format("for {}, --keep must be one of {}, not '{}'", arguments.command->name, joined(choices),
                       arguments.text("keep")));
}

}  // namespace

void plan_exports(const Arguments& arguments, RunConfig& config) {
  if (arguments.has("keep")) check_keep(arguments, returns_of(config.asked.front().question));
  if (arguments.has("export") && config.asked.size() > 1)
    refuse(fmt::format("--export holds one answer, and a list asks for {}; give one value, or use --output",
                       config.asked.size()));
  if (arguments.has("table") && io::sink_for(arguments.text("table")) != &io::csv_sink)
    refuse(fmt::format("--table writes CSV, so '{}' must end in .csv", arguments.text("table")));
  config.reading.keep_columns = arguments.has("table") || arguments.has("export");
  if (arguments.has("export-columns") && !arguments.has("export"))
    refuse("--export-columns chooses the columns of an export; add --export FILE");
  if (arguments.has("join") && !arguments.has("export"))
    refuse("--join adds columns to an export; add --export FILE");
  arguments.exclude("join", "all");
  config.second_reading.keep_columns =
      arguments.has("join") || (config.second_is_bare && arguments.has("table"));
  if (!arguments.has("export")) return;
  if (io::sink_for(arguments.text("export")) == nullptr)
    refuse(fmt::format("--export tells the format by the name, so '{}' must end in {}",
                       arguments.text("export"), io::sink_extensions()));
  if (arguments.operands.front() == "-")
    refuse("standard input cannot be exported; save it to a file, and name that");
}

Exports::Exports(const Communicator& comm, const Arguments& arguments, const RunConfig& config,
                 const Inputs& inputs)
    : comm_(comm),
      arguments_(arguments),
      reading_(config.reading),
      table_(inputs.tables.front()),
      second_reading_(config.second_reading),
      second_table_(inputs.tables.back()),
      has_list_(config.asked.size() > 1) {
  if (!arguments.has("export")) return;
  if (arguments.has("join"))
    join_.emplace(comm, inputs.tables.back(), config.second_reading,
                  arguments.text("join") == "all" ? std::vector<std::string>()
                                                  : parse_list("join", arguments.text("join")));
  io::Sheet trial = sheet_for("export");
  lay_out(trial, blank_result(config.asked.front().question));
}

io::Sheet Exports::sheet_for(const char* option) const {
  return {comm_, arguments_.text(option), table_, reading_};
}

void Exports::lay_out(io::Sheet& sheet, const Result& result) {
  const bool picks = arguments_.has("export-columns");
  std::vector<io::SheetColumn> added = columns_of(result, row_table);
  if (join_) std::ranges::move(join_->columns(), std::back_inserter(added));
  io::lay_out(
      sheet, *io::sink_for(sheet.path), std::move(added),
      picks ? parse_list("export-columns", arguments_.text("export-columns")) : std::vector<std::string>());
}

// An array with M values for each item gives NAME_1 to NAME_M, and one of points a column for each axis.
std::vector<io::SheetColumn> Exports::columns_of(const Result& result, std::string_view table,
                                                 std::optional<bool> trailing) const {
  std::vector<std::string> axes = io::coordinate_names(table_, reading_);
  for_each_array(result, 0, [&](const ArraySpec& array, bool /*present*/, const auto& /*values*/) {
    for (std::string& axis : axes)
      if (array.table == table && !array.trails && (axis == array.column || axis == "group"))
        axis += "_input";
  });
  std::vector<io::SheetColumn> columns;
  for_each_array(result, table_.dim, [&](const ArraySpec& array, bool present, const auto& values) {
    if (!present || array.table != table || array.trails != trailing.value_or(array.trails)) return;
    const std::size_t width = std::max(array.width, 1);
    for (std::size_t part = 0; part < width; ++part) {
      const std::string ending = array.holds_points ? axes[part]
                                 : array.width > 0  ? fmt::format("_{}", part + 1)
                                                    : "";
      columns.push_back(
          io::SheetColumn::in_memory(std::string(array.column) + ending,
                                     io::Values::of(values.data() + (values.empty() ? 0 : part), width)));
      if (array.width > 0) columns.back().vector = array.column;
    }
  });
  return columns;
}

std::vector<std::uint8_t> Exports::kept_rows(const Result& result) const {
  const std::string keep = arguments_.text("keep");
  if (keep == "centers") return io::mark_rows(table_.homes(comm_), result.centers);
  std::vector<std::uint8_t> kept;
  if (keep == "grouped")
    std::ranges::transform(result.labels, std::back_inserter(kept),
                           [](std::int64_t label) { return label >= 0; });
  else if (!keep.empty())
    std::ranges::transform(result.mask, std::back_inserter(kept),
                           [masked = keep == "masked"](std::uint8_t mark) { return (mark != 0) == masked; });
  return kept;
}

const std::shared_ptr<io::PendingFile>& Exports::start(const char* option) {
  return files_.emplace_back(
      std::make_shared<io::PendingFile>(comm_, arguments_.text(option), arguments_.has("force")));
}

void Exports::write_table(const Asked& asked, const Result& result, Console& console) {
  const bool is_first = !group_file_;
  if (is_first) group_file_.emplace(comm_, *start("table"), arguments_.has("serial-io"));
  std::vector<std::int64_t> numbers(result.centers.size());
  std::iota(numbers.begin(), numbers.end(), comm_.offsets(std::ssize(numbers))[comm_.rank()]);
  const std::string value =
      has_list_ ? std::visit([](const auto& one) { return fmt::format("{}", one); }, asked.listed_value())
                : "";
  const std::string_view cell = value;
  std::vector<io::GroupLines> parts;
  const auto add_part = [&](io::Sheet sheet, const Result& groups, const std::vector<std::int64_t>& labels) {
    std::vector<io::SheetColumn> leading = columns_of(groups, group_table, false);
    leading.insert(leading.begin(), io::SheetColumn::in_memory("group", io::Values::of(labels.data())));
    if (has_list_) {
      // A group has a radius of its own.
      const bool is_taken = std::ranges::count(leading, asked.listed, &io::Column::name) > 0;
      std::string name = asked.listed + (is_taken ? "_asked" : "");
      std::ranges::replace(name, '-', '_');
      leading
          .insert(leading.begin(),
                  io::SheetColumn::in_memory(name, io::Values::of(io::Scalar::Kind::text, &cell)))
          ->values.stride = 0;
    }
    parts.push_back(
        {std::move(sheet), std::move(leading), columns_of(groups, group_table, true), groups.centers});
  };
  add_part(sheet_for("table"), result, numbers);
  std::vector<std::int64_t> fixed_numbers;
  if (result.fixed) {
    for (const Row row : result.fixed->centers) fixed_numbers.push_back(*result.count + row);
    add_part({comm_, arguments_.text("table"), second_table_, second_reading_}, *result.fixed, fixed_numbers);
  }
  io::write_group_table(parts, *group_file_);
  for (const io::GroupLines& part : parts)
    for (const std::string& note : is_first ? part.sheet.notes : std::vector<std::string>())
      console.note(note);
}

void Exports::write_rows(const Result& result, Console& console) {
  io::Sheet sheet = sheet_for("export");
  const io::Sink* const sink = io::sink_for(sheet.path);
  const std::vector<std::uint8_t> kept = kept_rows(result);
  sheet.keeps_all = !arguments_.has("keep");
  sheet.kept = kept;
  if (join_) {
    join_->fetch(result.neighbors, sink == &io::csv_sink);
    sheet.notes = join_->notes();
  }
  lay_out(sheet, result);
  sink->write(sheet, start("export"), arguments_.has("serial-io"));
  for (const std::string& note : sheet.notes) console.note(note);
}

void Exports::write(const Asked& asked, const Result& result, Console& console) {
  if (arguments_.has("table")) write_table(asked, result, console);
  if (arguments_.has("export")) write_rows(result, console);
}

void Exports::commit() {
  for (const auto& file : files_) file->commit();
}

}  // namespace netprune::cli
