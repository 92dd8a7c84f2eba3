// `netprune verify`: restates a stored question, reads its inputs again, and has the result rechecked.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/file_list.hpp"
#include "jobs/cli/commands/commands.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/results/result_file.hpp"
#include "jobs/cli/results/summary.hpp"
#include "jobs/cli/runtime/json.hpp"
#include "jobs/cli/runtime/paths.hpp"
#include "jobs/cli/runtime/wording.hpp"
#include "jobs/spec/arrays.hpp"
#include "jobs/verify/verify.hpp"

namespace netprune::cli {
namespace {

/// The folder from which the stored paths lead to the inputs. Results often move together with them.
std::string find_folder(const Communicator& comm, const Origin& origin, const RunConfig& config,
                        const std::string& result) {
  std::vector<std::string> folders{origin.directory, folder_of(result), "."};
  if (origin.arguments.text("output").find('/') == std::string::npos) std::swap(folders[0], folders[1]);
  for (const std::string& folder : folders)
    if (comm.all(path_exists(io::in_folder(folder, origin.inputs.files.front())))) return folder;
  refuse(fmt::format("cannot find {}, an input of {}; say where it is now: netprune verify {} {}",
                     io::in_folder(origin.directory, origin.inputs.files.front()), result, result,
                     config.inputs.size() == 1 ? "IN" : "IN IN2"));
}

void locate_inputs(const Communicator& comm, const Arguments& arguments, const Origin& origin,
                   RunConfig& config) {
  const std::string& result = arguments.operands.front();
  const std::vector<std::string> named(arguments.operands.begin() + 1, arguments.operands.end());
  // The run's own files came after its patterns were matched.
  const auto pass_over = [&](const std::string& folder) {
    config.reading.unmatched = {result};
    for (const char* option : {"output", "report", "table", "export"})
      if (origin.arguments.has(option))
        config.reading.unmatched.push_back(io::in_folder(folder, origin.arguments.text(option)));
  };
  if (named.empty()) {
    if (std::ranges::count(config.inputs, "-") > 0)
      refuse(
          fmt::format("{0} was made from standard input; name a file with the same rows, or pipe them to: "
                      "netprune verify {0} {1}",
                      result, joined(config.inputs, " ")));
    config.reading.folder = find_folder(comm, origin, config, result);
    pass_over(config.reading.folder);
  } else if (named.size() == config.inputs.size()) {
    config.inputs = named;
    pass_over(folder_of(result));
  } else {
    refuse(fmt::format("{} was made from {}: {}; name all or none", result,
                       counted(std::ssize(config.inputs), "input"), joined(config.inputs)));
  }
}

/// The figures that the JSON holds beside the Result.
void check_figures(const Communicator& comm, const Inputs& inputs, const Answer& answer, Verdict& verdict) {
  std::int64_t points = 0;
  for (const Points& set : inputs.sets)
    points += static_cast<std::int64_t>(set.size()) - std::ranges::count(set.dropped, 1);
  points = comm.sum(points);
  if (answer.points != points || answer.dim != inputs.sets.front().dim)
    verdict.faults.push_back(fmt::format("the inputs have {} points in {}-D, not {} in {}-D", points,
                                         inputs.sets.front().dim, answer.points, answer.dim));
}

std::string verdict_text(const std::string& claim, const Verdict& verdict) {
  std::string text = fmt::format("{}: {}\n", verdict.faults.empty() ? "Sound" : "WRONG", claim);
  for (const std::string& line : verdict.checked) text += "  checked: " + line + "\n";
  for (const std::string& line : verdict.unchecked) text += "  not checked: " + line + "\n";
  for (const std::string& line : verdict.faults) text += "  fault: " + line + "\n";
  return text;
}

std::string verdict_json(const RunConfig& config, const Result& result, const Verdict& verdict) {
  const Json json{{"job", "verify"},
                  {"verified", config.job},
                  {"version", version()},
                  {"value", result.value},
                  {"sound", verdict.faults.empty()},
                  {"checked", verdict.checked},
                  {"unchecked", verdict.unchecked},
                  {"faults", verdict.faults}};
  return json_text(json) + "\n";
}

}  // namespace

void run_verify(const Communicator& comm, const Arguments& arguments, Console& console) {
  const std::string& path = arguments.operands.front();
  const ResultReader stored(comm, path);
  RunConfig config = plan_run(stored.origin().arguments);
  locate_inputs(comm, arguments, stored.origin(), config);
  config.reading.heedless = !stored.origin().heeds_files;
  if (config.reading.heedless)
    console.note(fmt::format(
        "{} is from a version that ignored most units and flags in its inputs, so they are ignored here too",
        path));
  const Inputs inputs = read_inputs(comm, config, console);
  console.phase("checksum");
  if (const std::string change = change_since(comm, stored.origin().inputs, config, inputs); !change.empty())
    refuse(change + "; restore it, or run the job again");

  console.phase("verify");
  const Points& first = inputs.sets.front();
  const Points* second = inputs.sets.size() == 2 ? &inputs.sets.back() : nullptr;
  std::string text;
  std::vector<std::string> faults;
  for (std::size_t place = 0; place < config.asked.size(); ++place) {
    const Asked& asked = config.asked[place];
    const Result result = stored.whole_result(place, inputs.tables.front(),
                                              more_arrays(asked.question, first, config.options.catalog));
    Verdict verdict = verify(comm.handle(), first, second, config.options, asked.question, result, {},
                             {.system_sine = !stored.origin().portable_math,
                              .nearest_images = config.reading.heedless,
                              .plain_groups = !stored.origin().sizes_groups});
    check_figures(comm, inputs, stored.answers()[place], verdict);
    text += arguments.has("json") ? verdict_json(config, result, verdict)
                                  : verdict_text(account_of(config, asked.question, result).finding, verdict);
    faults.insert(faults.end(), verdict.faults.begin(), verdict.faults.end());
  }
  console.print(text);
  if (!faults.empty())
    throw Error(Status::failure, fmt::format("{} is wrong: {}", path, joined(faults, "; ")));
}

}  // namespace netprune::cli
