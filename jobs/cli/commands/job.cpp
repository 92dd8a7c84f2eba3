// A job from end to end: check the outputs, read, answer each value, write, print.
#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "distributed/tree/workspace.hpp"
#include "jobs/cli/commands/commands.hpp"
#include "jobs/cli/commands/outputs.hpp"
#include "jobs/cli/report/report.hpp"
#include "jobs/cli/results/exports.hpp"
#include "jobs/cli/results/result_file.hpp"
#include "jobs/cli/results/summary.hpp"
#include "jobs/cli/runtime/process.hpp"
#include "jobs/cli/runtime/wording.hpp"
#include "jobs/spec/arrays.hpp"

namespace netprune::cli {
namespace {

RankLoad own_load(const Analysis& analysis) { return {analysis.load(), peak_resident_bytes()}; }

RankLoad greatest_load(const Communicator& comm, const RankLoad& own) {
  return comm.reduce(own, [](const RankLoad& a, const RankLoad& b) {
    return RankLoad{
        {std::max(a.load.points, b.load.points), std::max(a.load.halo_points, b.load.halo_points),
         std::max(a.load.bytes_sent, b.load.bytes_sent), std::max(a.load.messages, b.load.messages),
         std::max(a.load.collectives, b.load.collectives)},
        std::max(a.peak_rss_bytes, b.peak_rss_bytes)};
  });
}

/// Frees what grows with the input, so that a list of values needs no more memory than one.
void drop_arrays(Result& result) {
  result.fixed.reset();
  for_each_array(result, 0, [](const ArraySpec& /*array*/, bool /*present*/, auto& values) {
    values = std::decay_t<decltype(values)>();
  });
}

std::vector<std::string> json_lines(const RunConfig& config, const std::vector<Answer>& answers) {
  std::vector<std::string> lines;
  lines.reserve(answers.size());
  for (std::size_t place = 0; place < answers.size(); ++place)
    lines.push_back(answer_json(config, config.asked[place], answers[place]));
  return lines;
}

/// `shows_rows` says that an output has the coordinates of the rows.
Analysis start_analysis(const Communicator& comm, const RunConfig& config, const Inputs& inputs,
                        bool shows_rows, Console& console) {
  Options options = config.options;
  options.on_progress = [&console](const Progress& progress) { console.progress(progress); };
  options.on_warning = [&console](std::string_view text) { console.note(fmt::format("warning: {}", text)); };
  console.phase("distribute");
  const JobSpec& job = *config.asked.front().question.job;
  const bool keep =
      shows_rows || job.reads_given_coordinates || (options.solutions && job.returns.groups != Groups::none);
  return Analysis(std::make_unique<Workspace>(comm.handle(), inputs.sets, options, Tuning{},
                                              keep ? GivenCoordinates::keep : GivenCoordinates::discard));
}

/// `watch` has run since before the inputs were read.
std::vector<Answer> work_out(const Communicator& comm, const Arguments& arguments, RunConfig& config,
                             const Inputs& inputs, const Outputs& outputs, Stopwatch watch,
                             Console& console) {
  // Waiting for the slowest rank belongs to the phase in which it fell behind.
  const auto lap = [&] {
    const double seconds = comm.max(watch.seconds());
    watch = {};
    return seconds;
  };
  Seconds seconds;
  seconds.read = lap();

  outputs.check_against(inputs.files);  // Only now are all the pieces of a snapshot known.
  std::optional<ResultWriter> writer;
  if (arguments.has("output")) {
    console.phase("checksum");
    writer.emplace(comm, arguments, record_inputs(comm, config, inputs), config.asked.size());
    seconds.write = lap();
  }
  std::optional<Report> report;
  if (arguments.has("report")) report.emplace(comm, config, inputs);
  Exports exports(comm, arguments, config, inputs);
  config.options.solutions = writer || report || exports.wanted();

  if (config.options.catalog && !writer && !arguments.has("table"))
    console.note(
        "warning: the catalogue is not printed; add --output FILE.h5 or --table FILE.csv to keep it");

  Analysis analysis = start_analysis(comm, config, inputs, report || exports.wanted(), console);
  std::vector<Answer> answers;
  for (const Asked& asked : config.asked) {
    Answer answer{
        ask(analysis, asked.question), analysis.rows(), inputs.sets.front().dim, comm.size(), {}, {}};
    seconds.compute = lap();
    if (config.options.solutions) {
      console.phase("write");
      if (writer) writer->write_arrays(answers.size(), answer, inputs.tables.front());
      if (report) report->add(asked, answer);
      exports.write(asked, answer.result, console);
      drop_arrays(answer.result);
      seconds.write += lap();
    }
    answer.seconds = std::exchange(seconds, {});
    answer.most = greatest_load(comm, own_load(analysis));
    answers.push_back(std::move(answer));
  }

  // The result comes last: once it is there, the run is whole.
  if (report)
    report->write(arguments, answers, console.phase_times(), own_load(analysis),
                  outputs.may_replace_report());
  exports.commit();
  if (writer) writer->commit(json_lines(config, answers));
  return answers;
}

}  // namespace

void run_job(const Communicator& comm, const Arguments& arguments, Console& console) {
  RunConfig config = plan_run(arguments);
  plan_exports(arguments, config);
  const Outputs outputs(comm, arguments, console);
  const Stopwatch watch;
  // Standard input can be read only once.
  std::optional<Inputs> read;
  const auto inputs = [&]() -> const Inputs& {
    return read ? *read : read.emplace(read_inputs(comm, config, console));
  };
  auto answers = outputs.whole_answers(config, inputs);
  std::string written;
  if (answers) {
    console.note(fmt::format("skipping the work: {} is already whole", arguments.text("output")));
  } else {
    outputs.check_before_work();
    answers = work_out(comm, arguments, config, inputs(), outputs, watch, console);
    if (arguments.has("output")) written += fmt::format("Result: {}\n", arguments.text("output"));
    if (arguments.has("report")) written += fmt::format("Report: {}\n", arguments.text("report"));
    if (arguments.has("table")) written += fmt::format("Table: {}\n", arguments.text("table"));
    if (arguments.has("export")) written += fmt::format("Export: {}\n", arguments.text("export"));
  }
  console.print(arguments.has("json") ? joined(json_lines(config, *answers), "\n") + "\n"
                                      : summary(config, *answers) + written);
}

}  // namespace netprune::cli
