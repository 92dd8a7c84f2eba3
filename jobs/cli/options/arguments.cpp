#include "jobs/cli/options/arguments.hpp"

#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <utility>

#include "distributed/io/format_table.hpp"
#include "distributed/io/output/generate.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/paths.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

const CommandSpec* find_command(const std::string& name) {
  const auto found = std::ranges::find(catalog(), name, &CommandSpec::name);
  return found == catalog().end() ? nullptr : &*found;
}

std::string usage_line(const CommandSpec& command) {
  return fmt::format("netprune {} {} [options]", command.name, command.usage);
}

void declare(CLI::App& parser, const CommandSpec& command) {
  parser.set_help_flag();
  parser.allow_extras();
  for (std::size_t place = 0; place < command.most_operands; ++place)
    parser.add_option(fmt::format("operand{}", place))->group("");
  for (const OptionGroup& group : command.groups) {
    for (const OptionSpec& spec : group.options) {
      const std::string name = "--" + spec.name;
      CLI::Option* option = spec.value.empty() ? parser.add_flag(name)->disable_flag_override()
                                               : parser.add_option(name)->option_text(spec.value);
      option->take_all()->group(group.title);
      option->description(spec.fallback.empty() ? spec.help
                                                : fmt::format("{} (default {})", spec.help, spec.fallback));
    }
  }
}

std::string program_help() {
  std::string text =
      "Distance questions about huge point sets, with proved bounds.\n\n"
      "Usage: [mpirun -n P | srun] netprune JOB INPUT [INPUT2] [options]\n";
  for (const bool jobs : {true, false}) {
    text += jobs ? "\nJobs:\n" : "\nTools:\n";
    for (const CommandSpec& command : catalog())
      if ((command.job != nullptr) == jobs)
        text += fmt::format("  {:<15}{}\n", command.name, command.summary);
  }
  return text +
         "\nExample:\n"
         "  netprune generate halos --n 1e6 --output halos.h5\n"
         "  mpirun -n 2 netprune k-center halos.h5 --k 500 --output centers.h5 --report centers.html\n\n"
         "`netprune JOB --help` lists a job's options, and `netprune --version` gives the version and\n"
         "the formats that this build reads.\n"
         "Exit status: 0 success, 2 bad usage or input, 3 no answer exists, 1 anything else.\n";
}

std::string command_help(const CommandSpec& command) {
  CLI::App parser;
  declare(parser, command);
  CLI::Formatter formatter;
  formatter.column_width(30);
  std::string text = fmt::format("{}: {}\n\nUsage: {}\n\nExample:\n  netprune {} {}\n", command.name,
                                 command.summary, usage_line(command), command.name, command.example);
  if (command.name == "generate") {
    text += "\nShapes:\n";
    for (const io::Shape& shape : io::shapes())
      text += fmt::format("  {:<15}{} ({}-D{})\n", shape.name, shape.description, shape.dim,
                          shape.any_dim ? ", or --dim" : "");
  }
  for (const OptionGroup& group : command.groups) {
    const auto belongs = [&](const CLI::Option* option) { return option->get_group() == group.title; };
    text += formatter.make_group(group.title, false, std::as_const(parser).get_options(belongs));
  }
  return text;
}

[[noreturn]] void refuse_command(const std::string& word) {
  std::vector<std::string> names;
  for (const CommandSpec& command : catalog()) names.push_back(command.name);
  if (const auto guess = closest_word(word, names))
    refuse(fmt::format("there is no job '{}'; did you mean {}?", word, *guess));
  if (word.starts_with('-'))
    refuse(fmt::format("the job comes first, before {}; `netprune --help` lists the jobs", word));
  refuse(fmt::format("there is no job '{}'; the choices are {}", word, joined(names)));
}

[[noreturn]] void refuse_option(const CommandSpec& command, const std::string& word) {
  const std::string typed = word.substr(0, word.find('='));
  const std::string name = typed.substr(std::min(typed.find_first_not_of('-'), typed.size()));
  std::vector<std::string> names;
  for (const OptionGroup& group : command.groups)
    for (const OptionSpec& option : group.options) names.push_back(option.name);
  std::vector<std::string> owners;
  for (const CommandSpec& other : catalog())
    if (other.takes(name)) owners.push_back(other.name);

  const std::string start = fmt::format("{} has no option {}", command.name, typed);
  if (!owners.empty() && !command.takes(name))
    refuse(fmt::format("{}, which belongs to {}", start, joined(owners)));
  if (const auto guess = closest_word(name, names))
    refuse(fmt::format("{}; did you mean --{}?", start, *guess));
  refuse(fmt::format("{}; `netprune {} --help` lists its options", start, command.name));
}

void take_operands(const CLI::App& parser, Arguments& arguments) {
  const CommandSpec& command = *arguments.command;
  auto extras = parser.remaining();
  std::erase(extras, "--");
  for (const std::string& word : extras)
    if (word.starts_with('-') && word != "-") refuse_option(command, word);
  if (!extras.empty())
    refuse(fmt::format("'{}' is one word too many for: {}{}", extras.front(), usage_line(command),
                       path_exists(extras.front())
                           ? "; several files are one input as a pattern in quotes, such as 'tiles/*.laz'"
                           : ""));
  for (std::size_t place = 0; place < command.most_operands; ++place)
    for (const std::string& word : parser.get_option(fmt::format("operand{}", place))->results())
      arguments.operands.push_back(word);
  if (std::ranges::count(arguments.operands, "-") > 1)
    refuse("standard input can be only one of the inputs; save the other to a file");
  if (arguments.operands.size() < command.least_operands)
    refuse(fmt::format("too few words; the usage is: {}", usage_line(command)));
}

void take_option(const CLI::App& parser, const OptionSpec& spec, Arguments& arguments) {
  const auto& given = parser.get_option("--" + spec.name)->results();
  if (given.empty()) {
    if (!spec.fallback.empty()) arguments.options[spec.name] = spec.fallback;
    return;
  }
  if (spec.value.empty()) {
    arguments.options[spec.name] = "";
    return;
  }
  if (given.size() > 1)
    refuse(fmt::format("--{0} is given {1} times; give it once, as --{0} {2}", spec.name, given.size(),
                       spec.value));
  // Otherwise `--output --force` would write a file called --force.
  if ((given.front().empty() && !spec.value.ends_with("|''")) || given.front().starts_with("--"))
    refuse(fmt::format("--{0} needs a value: --{0} {1}", spec.name, spec.value));
  arguments.options[spec.name] = given.front();
}

std::string shell_word(const std::string& word) {
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("_-+=.,:/@%").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, plain)) return word;
  std::string text = "'";
  for (const char c : word) text += c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  return text + "'";
}

}  // namespace

std::string Arguments::text(const std::string& option) const { return has(option) ? options.at(option) : ""; }

const std::string& Arguments::needed(const std::string& option) const {
  if (!has(option))
    refuse(fmt::format("{0} needs --{1}, as in: netprune {0} {2}", command->name, option, command->example));
  return options.at(option);
}

void Arguments::exclude(const std::string& one, const std::string& other) const {
  if (has(one) && has(other)) refuse(fmt::format("--{} and --{} exclude each other; give one", one, other));
}

std::string Arguments::line() const {
  std::string typed = "netprune";
  for (const std::string& word : words) typed += " " + shell_word(word);
  return typed;
}

std::optional<std::string> help_asked(const std::vector<std::string>& words) {
  if (words.empty()) return {};
  const auto end = std::ranges::find(words, "--");
  const auto among = [&](const char* word) { return std::find(words.begin(), end, word) != end; };
  if (among("--version"))
    return fmt::format("netprune {}\nReads: {}\n", version(), joined(io::built_in_formats()));
  if (!among("--help") && !among("-h") && words.front() != "help") return {};
  for (const std::string& word : words)
    if (const CommandSpec* command = find_command(word)) return command_help(*command);
  // A mistyped job is better served by a suggestion.
  if (words.front() != "help" && !words.front().starts_with('-')) return {};
  return program_help();
}

Arguments parse_arguments(const std::vector<std::string>& words) {
  if (words.empty()) refuse("name a job and an input; `netprune --help` lists the jobs");
  Arguments arguments{words, find_command(words.front()), {}, {}};
  if (arguments.command == nullptr) refuse_command(words.front());
  CLI::App parser;
  declare(parser, *arguments.command);
  try {
    parser.parse(std::vector<std::string>(words.rbegin(), words.rend() - 1));  // CLI11 reads from the back.
  } catch (const CLI::ParseError& error) {
    const OptionSpec* last =
        words.back().starts_with("--") ? arguments.command->option(words.back().substr(2)) : nullptr;
    if (last != nullptr && !last->value.empty()) refuse(words.back() + " needs a value");
    refuse(fmt::format("{}; see `netprune {} --help`", error.what(), words.front()));
  }
  for (const OptionGroup& group : arguments.command->groups)
    for (const OptionSpec& spec : group.options) take_option(parser, spec, arguments);
  take_operands(parser, arguments);
  arguments.exclude("quiet", "verbose");
  return arguments;
}

}  // namespace netprune::cli
