// `netprune info`: what an input holds, and the memory that a job on it needs.
#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/input.hpp"
#include "jobs/cli/commands/commands.hpp"
#include "jobs/cli/commands/memory_plan.hpp"
#include "jobs/cli/options/run_config.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/json.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

/// The same facts in both forms, so that neither can fall behind.
struct Facts {
  Json json = Json::object();
  std::string text;

  void line(const std::string& label, const std::string& value) {
    if (!value.empty()) text += fmt::format("{:<11}{}\n", label, value);
  }
};

void add_contents(Facts& facts, const io::Table& about) {
  facts.json["rows"] = about.all_rows;
  facts.json["dropped"] = about.all_dropped;
  facts.json["points"] = about.all_in_use();
  facts.json["left_out"] = about.all_left_out;
  std::vector<std::string> unused;
  if (about.all_left_out > 0) unused.push_back(grouped(about.all_left_out) + " left out by the filter");
  if (about.all_dropped > 0) unused.push_back(grouped(about.all_dropped) + " dropped");
  facts.line("rows",
             grouped(about.all_rows) + (unused.empty() ? "" : ", of which " + joined(unused, " and ")));
  facts.json["dim"] = about.dim;
  facts.line("dimension", std::to_string(about.dim));
  facts.json["columns"] = about.columns;
  facts.line("columns", joined(about.columns));
  facts.json["bounds"] = {{"lower", about.lower}, {"upper", about.upper}};
  for (std::size_t axis = 0; axis < about.lower.size(); ++axis)
    facts.line(axis == 0 ? "bounds" : "", fmt::format("{} to {}", about.lower[axis], about.upper[axis]));
  facts.json["units"] = about.units;
  if (!std::ranges::all_of(about.units, &std::string::empty)) facts.line("units", joined(about.units));
  facts.json["system"] = about.system.is_stated() ? Json(about.system.label()) : Json();
  facts.line("system", about.system.is_stated() ? about.system.label() : "");
  const io::FileBox& box = about.box;
  facts.json["box"] = box.lengths.empty() ? Json() : Json(box.lengths);
  facts.json["box_problem"] = box.problem.empty() ? Json() : Json(box.problem);
  facts.line("box", !box.lengths.empty()  ? joined(box.lengths)
                    : box.problem.empty() ? "none"
                                          : "of no use: " + box.problem);
  facts.json["files"] = about.schema.files;
  if (about.schema.files.size() > 1) facts.line("files", grouped(std::ssize(about.schema.files)));
}

void add_memory(Facts& facts, const MemoryPlan& plan, int ranks, std::optional<double> node_bytes,
                int ranks_per_node) {
  Json& memory = facts.json["memory"];
  const auto need = [&](std::int64_t count) {
    return byte_size(static_cast<double>(plan.bytes_per_rank(count)));
  };
  memory["bytes_per_point"] = plan.bytes_per_point;
  memory["bytes_per_point_without_output"] = plan.bytes_per_point_without_output;
  memory["bytes_per_point_with_table"] = plan.bytes_per_point_with_table;
  memory["bytes_per_rank"] = plan.bytes_per_rank(ranks);
  facts.line("memory", fmt::format("about {} bytes a point: {} a rank on {}", plan.bytes_per_point,
                                   need(ranks), counted(ranks, "rank")));
  facts.line(
      "", fmt::format("about {} bytes a point if no file is written", plan.bytes_per_point_without_output));
  facts.line("", fmt::format("up to {} bytes a point with --table", plan.bytes_per_point_with_table));
  if (!node_bytes) return;
  const std::int64_t nodes = plan.fewest_nodes(*node_bytes, ranks_per_node);
  const std::int64_t fewest = nodes * ranks_per_node;
  memory["fewest_nodes"] = nodes;
  memory["fewest_ranks"] = fewest;
  memory["bytes_per_rank_at_fewest"] = plan.bytes_per_rank(fewest);
  facts.line("fewest", fmt::format("{} on {} of {}, with {} a rank", counted(fewest, "rank"),
                                   counted(nodes, "node"), byte_size(*node_bytes), need(fewest)));
}

}  // namespace

void run_info(const Communicator& comm, const Arguments& arguments, Console& console) {
  const io::ReadOptions reading = plan_reading(arguments);
  static_cast<void>(plan_geometry(arguments));  // Only to refuse what a job would refuse.
  const int ranks_per_node = parse_integer("ranks-per-node", arguments.text("ranks-per-node"), 1);
  std::optional<double> node_bytes;
  if (arguments.has("node-memory")) node_bytes = parse_size("node-memory", arguments.text("node-memory"));

  console.phase("read");
  const std::string& input = arguments.operands.front();
  const io::Survey survey = io::survey(comm, input, reading);
  for (const std::string& note : survey.about.notes) console.note(note);

  Facts facts;
  facts.json = {{"job", "info"}, {"ranks", comm.size()}, {"version", version()}, {"input", input}};
  facts.line("input", input);
  facts.json["format"] = survey.about.schema.format;
  facts.line("format", survey.about.schema.format);
  if (survey.chosen) {
    add_contents(facts, survey.about);
    MemoryPlan plan(survey.about, reading);
    if (arguments.has("table")) plan.bytes_per_point = plan.bytes_per_point_with_table;
    add_memory(facts, plan, comm.size(), node_bytes, ranks_per_node);
  }
  const auto& available = survey.available;
  facts.json["available"] = available;
  for (const std::string& name : available) facts.line(&name == available.data() ? "available" : "", name);
  console.print(arguments.has("json") ? json_text(facts.json) + "\n" : facts.text);
}

}  // namespace netprune::cli
