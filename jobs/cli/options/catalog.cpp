#include "jobs/cli/options/catalog.hpp"

#include <algorithm>

#include "distributed/io/format_table.hpp"
#include "jobs/registry.hpp"

namespace netprune::cli {
namespace {

const OptionSpec json_flag{"json", "", "print one JSON object a line, and nothing else"};
const OptionSpec force_flag{"force", "", "replace existing output, though never an input"};
const OptionSpec serial_io_flag{"serial-io", "", "do without MPI-IO: ranks write in turn"};
const OptionSpec quiet_flag{"quiet", "", "no progress and no notes; warnings stay"};
const OptionSpec verbose_flag{"verbose", "", "show every step of the progress, from the start"};

OptionGroup space_options() {
  return {
      "Space",
      {{"periodic", "L|Lx,Ly,Lz|auto", "a periodic box; 0 leaves an axis open; auto: the file's box"},
       {"latlon", "", "latitude and longitude in degrees; distances in km;\na radius may be 500m"},
       {"sphere-radius", "R", "the sphere of --latlon (default 6371.0088)"},
       {"sky", "", "right ascension and declination, and distances, in degrees;\na radius may be 2arcsec"}}};
}

OptionGroup input_options() {
  return {
      "Input (FILE, FILE.h5:/path, 'tiles/*.laz', @LIST, or - for standard input; see --version for formats)",
      {{"columns", "x,y,z", "the coordinates, by name or by index from 0"},
       {"where", "EXPR",
        "use only the rows that meet a filter, such as\n  classification == 2 and not (intensity < 100)\n  "
        "type in (1, 3)   name != \"Halley\"   `g mag` <= 17.5"},
       {"units", "U[,U...]", "the coordinates' units, such as m,m,ft or rad, in place of the file's"},
       {"weights", "NAME", "a column of positive integers: a row counts that many times"},
       {"colors", "NAME", "a column of integers or text, for --require"},
       {"frame", "N", "the frame of a trajectory (default 0)"},
       {"transpose", "", "the matrix is stored d x N"},
       {"drop-invalid", "", "skip rows with a missing or non-finite value"}}};
}

OptionGroup second_input_options(bool is_bare) {
  OptionGroup group{
      is_bare ? "The file of --fixed" : "Second input (in place of the options for both)",
      {{"columns2", "x,y,z", "its coordinates"}, {"where2", "EXPR|''", "its filter; '' takes every row"}}};
  if (!is_bare) group.options.push_back({"weights2", "NAME|''", "its weights; '' for none"});
  return group;
}

OptionGroup text_options() {
  return {"Text input (found out unless given)",
          {{"encoding", "NAME", "such as utf-8, utf-16le or windows-1252"},
           {"separator", "SEP", "such as , or ; or tab or space"},
           {"decimal", "MARK", ". or ,"},
           {"header", "", "the first line names the columns"},
           {"no-header", "", "the first line is data"},
           {"skip-lines", "N", "ignore the first N lines"}}};
}

OptionGroup search_options() {
  return {"Search",
          {{"seed", "S", "the same seed gives the same bits on any number of ranks", "0"},
           {"pivot", "RULE", "how radii are picked: batch, random, midnn or median", "batch"}}};
}

OptionGroup group_options() {
  return {"Groups",
          {{"catalog", "", "add each group's mass, centroid, radius, gyration and extent"},
           {"masses", "NAME", "for --catalog, which it implies (default: the particles', or the weights)"},
           {"group-mean", "A,B", "add each group's mean of these columns, by mass; implies --catalog"},
           {"group-sum", "A,B", "the same for their sums, each row once"},
           {"largest-first", "", "number the groups by falling size"}}};
}

OptionGroup export_options(const Returns& returns) {
  OptionGroup group{"Files for other tools", {}, false};
  if (returns.groups != Groups::none)
    group.options.push_back({"table", "FILE.csv", "a line for each group; implies --catalog"});
  if (returns.row_values())
    group.options.insert(
        group.options.end(),
        {{"export", "FILE", "the rows with their values, as " + io::sink_extensions()},
         {"export-columns", "A,B", "export only these columns; input stands for all of the input's"}});
  if (returns.neighbors)
    group.options.push_back({"join", "A,B|all", "export these columns of each row's neighbour too, as A_2"});
  if (returns.solution())
    group.options.push_back({"keep", "ROWS", "export only these: centers, grouped, masked or unmasked"});
  return group;
}

OptionGroup output_options() {
  return {"Output",
          {json_flag,
           {"output", "FILE.h5", "write the full result"},
           {"report", "FILE.html", "write a self-contained page with pictures"},
           force_flag,
           {"skip-whole", "", "if --output already answers this question, just print it"},
           serial_io_flag,
           quiet_flag,
           verbose_flag},
          false};
}

CommandSpec job_command(const JobSpec& job) {
  const std::string operands = job.sets == Sets::one ? "IN" : job.sets == Sets::two ? "A B" : "IN [IN2]";
  CommandSpec command{job.name,
                      &job,
                      job.usage.empty() ? operands : operands + " " + job.usage,
                      job.sets == Sets::two ? 2U : 1U,
                      job.sets == Sets::one ? 1U : 2U,
                      job.summary,
                      job.example,
                      {{"Question", job.options},
                       output_options(),
                       space_options(),
                       input_options(),
                       text_options(),
                       search_options()}};
  if (job.sets != Sets::one || std::ranges::any_of(job.options, &OptionSpec::names_second_set))
    command.groups.insert(command.groups.end() - 2, second_input_options(job.sets == Sets::one));
  if (OptionGroup exports = export_options(job.returns); !exports.options.empty())
    command.groups.insert(command.groups.begin() + 2, std::move(exports));
  if (job.returns.groups != Groups::none) command.groups.insert(command.groups.begin() + 1, group_options());
  return command;
}

std::vector<CommandSpec> tool_commands() {
  const OptionGroup plan{
      "Memory plan",
      {{"node-memory", "SIZE", "find the fewest ranks for nodes of this size, such as 256G"},
       {"ranks-per-node", "N", "ranks that share a node's memory", "1"},
       {"table", "FILE.csv", "plan for a run with this option; nothing is written"}}};
  const OptionGroup recipe{"Points",
                           {{"n", "N", "the number of rows, such as 1000 or 1e9"},
                            {"dim", "D", "the dimension, for shapes that leave a choice"},
                            {"seed", "S", "chooses the scene", "0"},
                            {"draw", "I", "two draws are independent samples of one scene", "0"}}};
  const OptionGroup printing{"Output", {json_flag, serial_io_flag, quiet_flag, verbose_flag}};
  OptionGroup writing = printing;
  writing.options.insert(writing.options.begin(),
                         {{"output", "FILE.h5", "gets the dataset /points"}, force_flag});
  return {
      {"info",
       {},
       "IN",
       1,
       1,
       "what an input holds, and the memory that a job on it needs",
       "snapshot.hdf5:/PartType1 --node-memory 256G --ranks-per-node 64",
       {plan, printing, space_options(), input_options(), text_options()}},
      {"generate",
       {},
       "SHAPE --n N --output FILE.h5",
       1,
       1,
       "write a synthetic point set",
       "halos --n 1e6 --output halos.h5",
       {recipe, writing}},
      {"verify",
       {},
       "RESULT.h5 [IN [IN2]]",
       1,
       3,
       "recheck a result against its inputs; name them if they have moved",
       "centers.h5",
       {printing}},
  };
}

}  // namespace

const OptionSpec* CommandSpec::option(const std::string& wanted) const {
  for (const OptionGroup& group : groups)
    for (const OptionSpec& spec : group.options)
      if (spec.name == wanted) return &spec;
  return nullptr;
}

const std::vector<CommandSpec>& catalog() {
  static const auto commands = [] {
    std::vector<CommandSpec> all;
    std::ranges::transform(all_jobs(), std::back_inserter(all), job_command);
    std::ranges::move(tool_commands(), std::back_inserter(all));
    return all;
  }();
  return commands;
}

}  // namespace netprune::cli
