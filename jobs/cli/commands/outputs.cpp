#include "jobs/cli/commands/outputs.hpp"

#include <fmt/format.h>

#include <array>

#include "distributed/io/base/words.hpp"
#include "distributed/io/file_list.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/report/report.hpp"
#include "jobs/cli/results/result_file.hpp"
#include "jobs/cli/runtime/paths.hpp"

namespace netprune::cli {
namespace {

constexpr std::array file_options{"output", "report", "table", "export"};

/// Why the files beside a result are not those that `arguments` ask for; empty if they are.
std::string lacking_file(const Communicator& comm, const Arguments& arguments, const Arguments& earlier) {
  for (const std::string option : std::span(file_options).subspan(1))
    if (arguments.has(option) &&
        !comm.all(earlier.text(option) == arguments.text(option) && path_exists(arguments.text(option))))
      return fmt::format("its {} is missing", option);
  if (arguments.has("export") && earlier.text("keep") != arguments.text("keep"))
    return "its export has other rows";
  for (const char* option : {"export-columns", "join"})
    if (arguments.has("export") && earlier.text(option) != arguments.text(option))
      return "its export has other columns";
  return "";
}

/// An export or a table carries more of the input than a checksum of values covers.
std::string stale_export(const Communicator& comm, const Arguments& arguments, const InputRecord& inputs) {
  const auto is_stale = [&](const std::string& path) {
    for (std::size_t at = comm.rank(); at < inputs.files.size(); at += comm.size())
      if (inputs.checksums_of[at] == "values" && is_older(path, inputs.files[at])) return true;
    return false;
  };
  for (const std::string option : {"export", "table"})
    if (arguments.has(option) && comm.any(is_stale(arguments.text(option))))
      return fmt::format("its {} is older than the input", option);
  return "";
}

}  // namespace

void warn_unless_named_hdf5(const std::string& path, const std::string& advice, Console& console) {
  const std::string name = io::lowered(path);
  const std::string_view others =
      ".csv .tsv .txt .dat .tab .xyz .pts .asc .json .geojson .html .htm .xml .xls .xlsx .ply .las .laz .pcd "
      ".obj .e57 "
      ".vtk .vtu .npy .npz .mat .fits .fit .parquet .feather .pkl .shp .gpkg .kml .gpx .tsp .pdb .gro "
      ".lammpstrj .gz "
      ".zst .zip .png .svg .pdf";
  for (const std::string_view ending : io::words_of(others))
    if (name.ends_with(ending))
      console.note(
          fmt::format("warning: --output writes HDF5, although {} is named {}; {}", path, ending, advice));
}

Outputs::Outputs(const Communicator& comm, const Arguments& arguments, Console& console)
    : comm_(comm),
      arguments_(arguments),
      console_(console),
      resuming_(arguments.has("skip-whole") && !comm.all(path_exists(arguments.needed("output")))),
      replace_report_(
          arguments.has("force") ||
          (resuming_ && comm.any(comm.leads() && is_report_of(arguments.text("report"), arguments)))) {}

std::optional<std::vector<Answer>> Outputs::whole_answers(
    const RunConfig& config, const std::function<const Inputs&()>& inputs) const {
  if (!arguments_.has("skip-whole") || resuming_) return {};
  const std::string path = arguments_.text("output");
  std::optional<ResultReader> stored;
  std::string obstacle;
  try {
    const Origin& origin = stored.emplace(comm_, path).origin();
    obstacle = origin.version != version() || run_key(origin.arguments) != run_key(arguments_)
                   ? "it was made by another command or version"
                   : lacking_file(comm_, arguments_, origin.arguments);
  } catch (const Error& error) {
    obstacle = error.what();
  }
  if (obstacle.empty()) {
    const Inputs& read = inputs();
    console_.phase("compare");
    const InputRecord& record = stored->origin().inputs;
    obstacle = change_since(comm_, record, config, read).empty() ? stale_export(comm_, arguments_, record)
                                                                 : "an input has changed";
  }
  if (obstacle.empty()) return stored->answers();
  if (!arguments_.has("force"))
    refuse(fmt::format("cannot keep {}: {}; add --force to replace it", path, obstacle));
  console_.note(fmt::format("replacing {}: {}", path, obstacle));
  return {};
}

void Outputs::check_before_work() const {
  check_against(arguments_.operands);
  for (std::size_t one = 0; one < file_options.size(); ++one) {
    const std::string path = arguments_.text(file_options[one]);
    for (const std::string& input : arguments_.operands)
      if (!path.empty() && io::would_match(input, path))
        console_.note(fmt::format(
            "warning: {} matches {}, so a later run would take it for an input; another folder avoids that",
            path, input));
    for (const char* other : std::span(file_options).subspan(one + 1))
      if (!path.empty() && arguments_.has(other) &&
          comm_.any(full_path(path) == full_path(arguments_.text(other))))
        refuse(fmt::format("--{} and --{} both name {}; give each its own file", file_options[one], other,
                           path));
  }
  if (!arguments_.has("output")) return;
  static_cast<void>(io::mpi_io_hints(comm_));
  warn_unless_named_hdf5(
      arguments_.text("output"),
      "--table writes the groups as CSV, and --export the rows as CSV, FITS, PLY, LAS or LAZ", console_);
}

void Outputs::check_against(const std::vector<std::string>& inputs) const {
  for (const std::string option : file_options) {
    // A table or export that an earlier attempt left is known by its bytes, once they are written again.
    const bool may_exist = option == "report" ? replace_report_ : arguments_.has("force") || resuming_;
    if (arguments_.has(option)) io::check_output(comm_, arguments_.text(option), may_exist, inputs);
  }
}

}  // namespace netprune::cli
