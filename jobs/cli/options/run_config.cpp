#include "jobs/cli/options/run_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/families/requirement.hpp"
#include "distributed/io/table/words.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

Pivot parse_pivot(const std::string& text) {
  const std::vector<std::string> names{"batch", "random", "midnn", "median"};
  constexpr std::array pivots{Pivot::batch, Pivot::random, Pivot::midnn, Pivot::median};
  const auto found = std::ranges::find(names, text);
  if (found == names.end()) refuse(fmt::format("--pivot must be one of {}, not '{}'", joined(names), text));
  return pivots[static_cast<std::size_t>(found - names.begin())];
}

/// A reader knows nothing of the requirement, so a summed column that it misses gets its position here.
io::Table read_table(const Communicator& comm, const std::string& input, const RunConfig& config) {
  try {
    return io::read_input(comm, input, config.reading);
  } catch (const Error& error) {
    const std::string message = error.what();
    for (const std::string& name : config.reading.sums) {
      for (const std::string lack : {"there is no column ", "there is no dataset "}) {
        if (message.find(lack + io::shown(name)) == std::string::npos) continue;
        const Formula formula(config.asked.front().question.require);
        throw formula.fault(formula.find(Formula::Quantity::sum, name)->offset, message);
      }
    }
    throw;
  }
}

}  // namespace

io::ReadOptions plan_reading(const Arguments& arguments) {
  io::ReadOptions reading;
  if (arguments.has("columns")) reading.columns = parse_list("columns", arguments.text("columns"));
  reading.weights = arguments.text("weights");
  reading.colors = arguments.text("colors");
  if (arguments.has("require")) {
    const Formula formula(arguments.text("require"));
    if (formula.uses_colors() && reading.colors.empty())
      refuse("--require speaks of colours; name their column with --colors NAME");
    reading.sums = formula.sums();
  }
  if (arguments.has("frame"))
    reading.frame = parse_integer<std::int64_t>("frame", arguments.text("frame"), 0);
  reading.transpose = arguments.has("transpose");
  reading.latlon = arguments.has("latlon");
  reading.drop_invalid = arguments.has("drop-invalid");
  reading.want_box = arguments.text("periodic") == "auto";

  reading.encoding = arguments.text("encoding");
  reading.separator = arguments.text("separator");
  reading.decimal = arguments.text("decimal");
  arguments.exclude("header", "no-header");
  if (arguments.has("header") || arguments.has("no-header")) reading.header = arguments.has("header");
  if (arguments.has("skip-lines"))
    reading.skip_lines = parse_integer<std::int64_t>("skip-lines", arguments.text("skip-lines"), 0);
  return reading;
}

Geometry plan_geometry(const Arguments& arguments) {
  arguments.exclude("latlon", "periodic");
  Geometry geometry;
  geometry.latlon = arguments.has("latlon");
  if (arguments.has("sphere-radius")) {
    if (!geometry.latlon) refuse("--sphere-radius needs --latlon");
    geometry.sphere_radius = parse_amount("sphere-radius", arguments.text("sphere-radius"));
  }
  if (arguments.has("periodic") && arguments.text("periodic") != "auto")
    for (const std::string& length : parse_list("periodic", arguments.text("periodic")))
      geometry.periodic.push_back(parse_amount("periodic", length));
  return geometry;
}

RunConfig plan_run(const Arguments& arguments) {
  const CommandSpec& command = *arguments.command;
  if (command.job == nullptr) refuse(command.name + " is not a job");
  RunConfig config{
      command.name, plan_questions(*command.job, arguments), arguments.operands, plan_reading(arguments), {}};
  config.options.geometry = plan_geometry(arguments);
  config.options.catalog = arguments.has("catalog") || arguments.has("masses") || arguments.has("table");
  config.options.largest_first = arguments.has("largest-first");
  config.reading.masses = arguments.text("masses");
  config.reading.want_masses = config.options.catalog;
  config.options.seed = parse_integer<std::uint64_t>("seed", arguments.text("seed"), 0);
  config.options.pivot = parse_pivot(arguments.text("pivot"));
  return config;
}

bool same_run(const Arguments& one, const Arguments& other) {
  if (one.command != other.command || one.operands != other.operands) return false;
  for (const OptionGroup& group : one.command->groups) {
    if (!group.shapes_answer) continue;
    for (const OptionSpec& option : group.options)
      if (one.has(option.name) != other.has(option.name) || one.text(option.name) != other.text(option.name))
        return false;
  }
  return true;
}

Inputs read_inputs(const Communicator& comm, RunConfig& config, Console& console) {
  console.phase("read");
  Inputs inputs;
  for (const std::string& name : config.inputs) {
    const io::Table& table = inputs.tables.emplace_back(read_table(comm, name, config));
    for (const std::string& note : table.notes) console.note(note);
    inputs.files.insert(inputs.files.end(), table.files.begin(), table.files.end());
  }
  for (const io::Table& table : inputs.tables) inputs.sets.push_back(table.points());
  if (config.reading.want_box) {
    const io::Table& first = inputs.tables.front();
    const io::Table& last = inputs.tables.back();
    if (first.box != last.box)
      refuse(fmt::format("{} has the box {} but {} has {}; give the lengths to use with --periodic",
                         first.name, joined(first.box), last.name, joined(last.box)));
    config.options.geometry.periodic = first.box;
  }
  return inputs;
}

}  // namespace netprune::cli
