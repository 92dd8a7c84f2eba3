#include "jobs/cli/options/run_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/families/requirement.hpp"
#include "distributed/io/base/choice_error.hpp"
#include "distributed/io/base/words.hpp"
#include "distributed/io/columns/axes.hpp"
#include "distributed/io/columns/units.hpp"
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
  } catch (const io::ChoiceError& error) {
    if (error.kind != io::ChoiceError::Kind::missing ||
        std::ranges::count(config.reading.sums, error.name) == 0)
      throw;
    const Formula formula(config.asked.front().question.require);
    throw formula.fault(formula.find(Formula::Quantity::sum, error.name)->offset, error.what());
  }
}

std::shared_ptr<const io::Filter> filter_of(const std::string& text) {
  return text.empty() ? nullptr : std::make_shared<io::Filter>(text);
}

/// Of a second input, nothing is catalogued.
io::ReadOptions plan_second_reading(const Arguments& arguments, const RunConfig& config) {
  for (const std::string option : {"columns2", "where2", "weights2"})
    if (arguments.has(option) && config.inputs.size() < 2)
      refuse(fmt::format("--{} is for a second input, and there is none; name one, or use --{}", option,
                         option.substr(0, option.size() - 1)));
  io::ReadOptions reading = config.reading;
  reading.masses.clear();
  reading.group_means = reading.group_sums = {};
  reading.want_masses = false;
  if (config.second_is_bare) {
    reading.weights.clear();
    reading.colors.clear();
    reading.where = nullptr;
  }
  if (arguments.has("columns2")) reading.columns = parse_list("columns2", arguments.text("columns2"));
  if (arguments.has("where2")) reading.where = filter_of(arguments.text("where2"));
  if (arguments.has("weights2")) reading.weights = arguments.text("weights2");
  return reading;
}

/// Its errors name the options that are its own. It needs a box only if the first input has none.
io::Table read_second_table(const Communicator& comm, RunConfig& config, const io::Table& first) {
  io::ReadOptions& reading = config.second_reading;
  reading.heedless = config.reading.heedless;
  reading.folder = config.reading.folder;
  reading.unmatched = config.reading.unmatched;
  reading.may_lack_box = true;
  if (config.second_is_bare && !first.box.lengths.empty()) reading.want_box = false;
  try {
    return io::read_input(comm, config.inputs.back(), reading);
  } catch (const Error& error) {
    std::string message = error.what();
    for (const std::string option : {"--columns", "--weights"})
      for (std::size_t at = 0; (at = message.find(option, at)) != std::string::npos;)
        message.insert(at += option.size(), "2");
    if (message.starts_with("bad filter") && reading.where == config.reading.where)
      message +=
          ". --where applies to both inputs, unless the second has --where2; --where2 '' takes every row";
    throw Error(error.status(), message);
  }
}

/// Takes what the files say of their box into the geometry.
void take_box(const Inputs& inputs, RunConfig& config, Console& console) {
  Geometry& geometry = config.options.geometry;
  const io::Table& last = inputs.tables.back();
  const io::Table& first =
      config.reading.want_box && inputs.tables.front().box.lengths.empty() ? last : inputs.tables.front();
  // Converting a unit may have rounded one of them.
  const auto is_same = [](double a, double b) { return std::abs(a - b) <= 0x1p-50 * a; };
  if (config.reading.want_box) {
    if (first.box.lengths.empty())
      refuse(fmt::format(
          "--periodic auto needs a box, and neither {} nor {} has one; give --periodic L or Lx,Ly,Lz",
          inputs.tables.front().name, last.name));
    if (!last.box.lengths.empty() && !std::ranges::equal(first.box.lengths, last.box.lengths, is_same) &&
        !config.second_is_bare)
      refuse(fmt::format("{} has the box {} but {} has {}; give the lengths to use with --periodic",
                         first.name, joined(first.box.lengths), last.name, joined(last.box.lengths)));
    geometry.periodic = first.box.lengths;
    geometry.flat = first.box.is_flat;
  }
  if (!geometry.periodic.empty()) {
    if (std::ranges::all_of(first.box.origin, [](double x) { return std::isfinite(x); }))
      geometry.origin = first.box.origin;
    return;
  }
  for (const io::Table& table : inputs.tables)
    if (!geometry.latlon && std::ranges::any_of(table.box.lengths, [](double length) { return length > 0; }))
      console.note(
          fmt::format("{}: its periodic box, {}, is not used; --periodic auto measures across its faces",
                      table.name, joined(table.box.lengths)));
    else if (table.box.problem.find("triclinic") != std::string::npos)
      console.note(fmt::format("{}: its box is triclinic, and distances do not cross its faces", table.name));
}

/// Only a requirement can speak of colours.
void warn_of_idle_colors(const RunConfig& config, Console& console) {
  const std::string& require = config.asked.front().question.require;
  if (!config.reading.colors.empty() && (require.empty() || !Formula(require).uses_colors()))
    console.note(fmt::format("warning: the colours cannot change the answer of {}: {}", config.job,
                             require.empty() ? "only a job with --require counts them"
                                             : "its requirement does not speak of them"));
}

}  // namespace

io::ReadOptions plan_reading(const Arguments& arguments) {
  io::ReadOptions reading;
  if (arguments.has("columns")) reading.columns = parse_list("columns", arguments.text("columns"));
  if (arguments.has("units")) reading.units = parse_list("units", arguments.text("units"));
  for (const std::string& unit : reading.units)
    if (!io::parse_unit(unit))
      refuse(
          fmt::format("--units takes lengths such as m, km, ft or nm, and angles such as deg, rad, hour or "
                      "arcsec, not '{}'",
                      unit));
  reading.where = filter_of(arguments.text("where"));
  reading.weights = arguments.text("weights");
  reading.colors = arguments.text("colors");
  if (arguments.has("require")) {
    const Formula formula(io::composed(arguments.text("require")));
    if (formula.uses_colors() && reading.colors.empty())
      refuse("--require speaks of colours; name their column with --colors NAME");
    reading.sums = formula.sums();
  }
  if (arguments.has("frame"))
    reading.frame = parse_integer<std::int64_t>("frame", arguments.text("frame"), 0);
  reading.transpose = arguments.has("transpose");
  reading.latlon = arguments.has("latlon");
  reading.sky = arguments.has("sky");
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
  for (const char* other : {"periodic", "latlon", "sphere-radius"}) arguments.exclude("sky", other);
  if (arguments.has("sky")) return Geometry::of_sky();
  Geometry geometry;
  geometry.latlon = arguments.has("latlon");
  if (arguments.has("sphere-radius")) {
    if (!geometry.latlon) refuse("--sphere-radius needs --latlon");
    geometry.sphere_radius = parse_length("sphere-radius", arguments.text("sphere-radius"), geometry);
  }
  if (arguments.has("periodic") && arguments.text("periodic") != "auto")
    for (const std::string& length : parse_list("periodic", arguments.text("periodic")))
      geometry.periodic.push_back(parse_length("periodic", length, geometry));
  return geometry;
}

RunConfig plan_run(const Arguments& arguments) {
  const CommandSpec& command = *arguments.command;
  if (command.job == nullptr) refuse(command.name + " is not a job");
  const Geometry geometry = plan_geometry(arguments);
  RunConfig config{command.name,
                   plan_questions(*command.job, arguments, geometry),
                   arguments.operands,
                   plan_reading(arguments),
                   {.geometry = geometry}};
  for (const OptionSpec& option : command.job->options)
    if (option.names_second_set && arguments.has(option.name)) {
      config.inputs.push_back(arguments.text(option.name));
      config.second_is_bare = true;
    }
  if (std::ranges::count(config.inputs, "-") > 1) refuse("standard input can be only one of the inputs");
  for (const char* option : {"catalog", "masses", "table", "group-mean", "group-sum"})
    config.options.catalog = config.options.catalog || arguments.has(option);
  if (arguments.has("group-mean"))
    config.reading.group_means = parse_list("group-mean", arguments.text("group-mean"));
  if (arguments.has("group-sum"))
    config.reading.group_sums = parse_list("group-sum", arguments.text("group-sum"));
  arguments.exclude("order", "largest-first");
  config.options.largest_first = arguments.has("largest-first");
  config.reading.masses = arguments.text("masses");
  config.reading.want_masses = config.options.catalog;
  config.reading.may_lack_box = config.inputs.size() > 1;
  config.second_reading = plan_second_reading(arguments, config);
  config.options.seed = parse_integer<std::uint64_t>("seed", arguments.text("seed"), 0);
  config.options.pivot = parse_pivot(arguments.text("pivot"));
  return config;
}

std::string run_key(const Arguments& arguments) {
  std::vector<std::string> words = arguments.operands;
  words.push_back(arguments.command->name);
  for (const OptionGroup& group : arguments.command->groups)
    for (const OptionSpec& option : group.options)
      if (group.shapes_answer && arguments.has(option.name))
        words.push_back(option.name + "=" + arguments.text(option.name));
  return joined(words, std::string(1, '\0'));  // No word of a command line holds this.
}

Inputs read_inputs(const Communicator& comm, RunConfig& config, Console& console) {
  console.phase("read");
  Inputs inputs;
  for (const std::string& name : config.inputs) {
    const io::Table& table = inputs.tables.emplace_back(
        inputs.tables.empty() ? read_table(comm, name, config)
                              : read_second_table(comm, config, inputs.tables.front()));
    for (const std::string& note : table.notes) console.note(note);
    inputs.files.insert(inputs.files.end(), table.schema.files.begin(), table.schema.files.end());
  }
  for (std::size_t place = 1; place < inputs.tables.size(); ++place) {
    io::Table& table = inputs.tables[place];
    for (const std::string& note :
         io::align_axes(inputs.tables.front(), table, table.coordinates, !config.reading.heedless)) {
      console.note(note);
      table.notes.push_back(note);
    }
  }
  for (const io::Table& table : inputs.tables) inputs.sets.push_back(table.points());
  take_box(inputs, config, console);
  warn_of_idle_colors(config, console);
  return inputs;
}

}  // namespace netprune::cli
