#include "jobs/cli/options/catalog.hpp"

#include <algorithm>

namespace netprune::cli {
namespace {

using OptionSpecs = std::vector<OptionSpec>;

const OptionSpec json_flag{"json", "", "print one JSON object a line, and nothing else"};
const OptionSpec force_flag{"force", "", "replace existing output, though never an input"};
const OptionSpec serial_io_flag{"serial-io", "", "do without MPI-IO: ranks write in turn"};
const OptionSpec quiet_flag{"quiet", "", "no progress and no notes; warnings stay"};
const OptionSpec verbose_flag{"verbose", "", "show every step of the progress, from the start"};

OptionGroup space_options() {
  return {"Space",
          {{"periodic", "L|Lx,Ly,Lz|auto", "a periodic box; 0 leaves an axis open; auto: the file's box"},
           {"latlon", "", "latitude and longitude in degrees; distances in km"},
           {"sphere-radius", "R", "the sphere of --latlon (default 6371.0088)"}}};
}

OptionGroup input_options() {
  return {"Input (FILE or FILE.h5:/path; HDF5, .npy, PLY, TSPLIB or text)",
          {{"columns", "x,y,z", "the coordinates, by name or by index from 0"},
           {"weights", "NAME", "a column of positive integers: a row counts that many times"},
           {"colors", "NAME", "a column of integers or text, for --require"},
           {"frame", "N", "the frame of a trajectory (default 0)"},
           {"transpose", "", "the matrix is stored d x N"},
           {"drop-invalid", "", "skip rows with a missing or non-finite value"}}};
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

OptionSpec eps_option(const char* fallback, const char* help = "upper <= (1 + E) lower; 0 is exact") {
  return {"eps", "E", help, fallback};
}

OptionSpec radius_option(const char* help) { return {"radius", "R[,R...]", help}; }

OptionSpec require_option() {
  return {"require", "F",
          "a monotone requirement, made of\n"
          "  count >= 10   colors >= 3   colors >= all\n"
          "  color(\"base\") >= 1   2*sum(water) + sum(gas) >= 5\n"
          "  A and B   A or B   (A)   atleast(2, A, B, C)"};
}

OptionSpecs with_rank(const OptionSpecs& others) {
  OptionSpecs options{{"k", "K[,K...]", "RANK: the K-th smallest"},
                      {"largest", "K[,K...]", "RANK: the K-th largest"},
                      {"quantile", "Q[,Q...]", "RANK: max(1, ceil(Q M)) among M values"}};
  options.insert(options.end(), others.begin(), others.end());
  return options;
}

enum class Sets { one, one_or_two, two };

CommandSpec job_spec(Job job, const char* name, Sets sets, const std::string& usage, const char* summary,
                     const char* example, const OptionSpecs& own) {
  const std::string operands = sets == Sets::one ? "IN" : sets == Sets::two ? "A B" : "IN [IN2]";
  return {name,
          job,
          usage.empty() ? operands : operands + " " + usage,
          sets == Sets::two ? 2U : 1U,
          sets == Sets::one ? 1U : 2U,
          summary,
          example,
          {{"Question", own},
           output_options(),
           space_options(),
           input_options(),
           text_options(),
           search_options()}};
}

std::vector<CommandSpec> covering_jobs() {
  return {
      job_spec(Job::k_center, "k-center", Sets::one, "--k K",
               "K rows that cover all points within twice the least possible radius",
               "snapshot.hdf5:/PartType1 --k 500 --output centers.h5",
               {{"k", "K[,K...]", "the number of centres"},
                {"polish", "N", "rounds spent on shrinking the radius; 0 is quickest"}}),
      job_spec(Job::net, "net", Sets::one, "--radius R",
               "rows at least R apart, with every point within less than R of one",
               "scan.ply --radius 0.005 --output thinned.h5", {radius_option("the spacing")}),
      job_spec(Job::isolated, "isolated", Sets::one, "--radius R",
               "the rows whose nearest neighbour is at least R away",
               "scan.ply --radius 0.05 --output noise.h5",
               {radius_option("the least distance to any other point")}),
      job_spec(Job::components, "components", Sets::one, "--radius R",
               "friends-of-friends groups, joining points at most R apart",
               "snapshot.hdf5:/PartType1 --periodic auto --radius 0.2 --output groups.h5",
               {radius_option("the linking length")}),
  };
}

std::vector<CommandSpec> distance_jobs() {
  return {
      job_spec(Job::closest_pair, "closest-pair", Sets::one_or_two, "",
               "the least distance in one set, or between two", "sites.csv --latlon --nonzero",
               {{"nonzero", "", "the least distance above zero"}, eps_option("0")}),
      job_spec(Job::nn_distance, "nn-distance", Sets::one_or_two, "RANK",
               "a rank among the distances from each point to its M-th nearest",
               "scan.ply --quantile 0.05,0.5,0.95",
               with_rank({{"m", "M", "which neighbour; in IN2 if there is one", "1"}, eps_option("0")})),
      job_spec(Job::farthest_nn, "farthest-nn", Sets::one, "", "the largest nearest-neighbour distance",
               "airports.csv --latlon", {eps_option("0")}),
      job_spec(Job::hausdorff, "hausdorff", Sets::two, "",
               "how far a point of either set can be from the other set",
               "model.ply scan.ply --quantile 0.95",
               {{"directed", "", "from A to B alone"},
                {"quantile", "Q[,Q...]", "each direction's own quantile; 0.95 is HD95"},
                eps_option("0")}),
      job_spec(Job::kth_distance, "kth-distance", Sets::one_or_two, "RANK",
               "a rank among all pair distances, in one set or between two", "points.npy --quantile 0.02",
               with_rank({{"certain", "", "never settle the interval by sampling"}, eps_option("0.01")})),
      job_spec(Job::mst_edge, "mst-edge", Sets::one, "RANK",
               "a rank among the edges of the minimum spanning tree",
               "points.h5 --largest 10 --output linkage.h5", with_rank({eps_option("0")})),
  };
}

std::vector<CommandSpec> requirement_jobs() {
  return {
      job_spec(Job::smallest_ball, "smallest-ball", Sets::one, "--require F",
               "the smallest ball whose points meet a requirement",
               "trees.csv --colors species --require 'colors >= all'",
               {require_option(), eps_option("0.1", "upper <= (1 + E) lower")}),
      job_spec(Job::connect_any, "connect-any", Sets::one, "--require F",
               "the least linking length at which some group meets a requirement",
               "points.h5 --require 'count >= 50000'", {require_option(), eps_option("0")}),
      job_spec(Job::connect_all, "connect-all", Sets::one, "--require F",
               "the least linking length at which every group meets a requirement",
               "sensors.csv --colors kind --require 'color(\"base\") >= 1'",
               {require_option(), eps_option("0")}),
      job_spec(Job::cluster, "cluster", Sets::one, "--require F",
               "clusters of small radius that each meet a requirement",
               "homes.csv --latlon --require 'count >= 10' --output clusters.h5",
               {require_option(), eps_option("0.1", "upper <= (4 + E) lower")}),
  };
}

std::vector<CommandSpec> tool_commands() {
  const OptionGroup plan{
      "Memory plan",
      {{"node-memory", "SIZE", "find the fewest ranks for nodes of this size, such as 256G"},
       {"ranks-per-node", "N", "ranks that share a node's memory", "1"}}};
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

bool CommandSpec::takes(const std::string& option) const {
  return std::ranges::any_of(groups, [&](const OptionGroup& group) {
    return std::ranges::find(group.options, option, &OptionSpec::name) != group.options.end();
  });
}

const std::vector<CommandSpec>& catalog() {
  static const auto commands = [] {
    std::vector<CommandSpec> all;
    for (const auto& part : {covering_jobs(), distance_jobs(), requirement_jobs(), tool_commands()})
      all.insert(all.end(), part.begin(), part.end());
    return all;
  }();
  return commands;
}

}  // namespace netprune::cli
