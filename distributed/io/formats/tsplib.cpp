// The node coordinates of TSPLIB 95 (Reinelt), and of the vehicle routing files that share its form.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/formats/formats.hpp"
#include "distributed/io/table/words.hpp"
#include "distributed/io/text/records.hpp"
#include "distributed/io/text/text_rows.hpp"

namespace netprune::io {
namespace {

struct Instance {
  std::int64_t nodes = -1;
  std::string distance;           ///< EDGE_WEIGHT_TYPE, in lower case
  std::int64_t header_lines = 0;  ///< filled ones
  std::size_t dim = 2;
};

// Of "KEYWORD : value", in lower case.
std::string keyword_of(std::string_view line) {
  line = trimmed(line);
  return lowered(line.substr(0, line.find_first_of(": \t")));
}

std::string_view value_of(std::string_view line) {
  const std::string_view rest = trimmed(trimmed(line).substr(keyword_of(line).size()));
  return trimmed(rest.substr(rest.starts_with(':') ? 1 : 0));
}

Instance read_specification(const Text& text) {
  Instance instance;
  Lines lines(text);
  for (std::string keyword; keyword != "node_coord_section"; ++instance.header_lines) {
    if (instance.distance == "explicit")
      refuse(text.name(),
             "EDGE_WEIGHT_TYPE is EXPLICIT, and a matrix of distances gives no points; use an instance with "
             "coordinates");
    if (!lines.next_in_header())
      refuse(text.name(), "the file has no NODE_COORD_SECTION; if it is a plain table, rename it to .txt");
    keyword = keyword_of(lines.line());
    const std::string_view value = value_of(lines.line());
    if (keyword == "edge_weight_type") instance.distance = lowered(value);
    if (keyword != "dimension") continue;
    instance.nodes = parse_whole(value).value_or(-1);
    if (instance.nodes < 0)
      refuse_line(text, lines.number(), fmt::format("DIMENSION {} is no number of nodes", shown(value)));
  }
  if (instance.nodes < 0)
    refuse_line(text, lines.number(), "a line DIMENSION : N must come before the nodes");
  std::vector<std::string_view> fields;
  if (lines.next_in_header()) split_record(lines.line(), blanks, true, fields);
  if (instance.distance.ends_with("_3d") || (fields.size() == 4 && !instance.distance.ends_with("_2d")))
    instance.dim = 3;
  return instance;
}

void read_nodes(const Text& text, const LineShare& share, const Instance& instance, TextRows& rows) {
  std::vector<std::string_view> fields;
  visit_filled_lines(text, share, instance.header_lines, instance.nodes, [&](const Lines& lines) {
    split_record(lines.line(), blanks, true, fields);
    if (fields.size() != instance.dim + 1 || !parse_whole(fields[0]))
      refuse_line(text, lines.number(),
                  fmt::format("{} is not a node's number and {} coordinates; correct it, or DIMENSION {}",
                              shown(text.decoded(lines.line())), instance.dim, instance.nodes));
    rows.add(fields, lines.number());
  });
  visit_filled_lines(text, share, instance.header_lines + instance.nodes, 1, [&](const Lines& lines) {
    if (parse_whole(keyword_of(lines.line())).value_or(0) > 0)
      refuse_line(text, lines.number(),
                  fmt::format("there are more nodes than DIMENSION {}; correct it", instance.nodes));
  });
}

// GEO writes 38 degrees and 24 minutes as 38.24.
void minutes_to_degrees(Buffer<double>& coordinates) {
  for (double& angle : coordinates) angle = std::trunc(angle) + (angle - std::trunc(angle)) * 5 / 3;
}

std::string remark_on_distance(const Instance& instance, bool latlon) {
  const std::string& type = instance.distance;
  if (type == "geo" && latlon) return "GEO degrees and minutes were converted to degrees";
  if (type.starts_with("geo") && !latlon)
    return "the nodes are places on the globe, but are taken as a plane; --latlon gives arcs";
  if (type.empty() || type.starts_with("geo") || type.starts_with("euc_") || type.starts_with("ceil_"))
    return "";
  return fmt::format("distances are true ones, not those of EDGE_WEIGHT_TYPE {}", shown(type));
}

}  // namespace

bool is_tsplib(std::string_view first_bytes) {
  const Source source("", first_bytes);
  const Text text(source, "");
  for (Lines lines(text); lines.next();) {
    const std::string keyword = keyword_of(lines.line());
    if (keyword == "node_coord_section" || keyword == "edge_weight_type" || keyword == "edge_weight_section")
      return true;
  }
  return false;
}

Table read_tsplib(const Communicator& comm, const Source& source, const ReadOptions& options) {
  Table table = start_table(source, "TSPLIB", options);
  std::optional<Text> text;
  Instance instance;
  comm.agree([&] { instance = read_specification(text.emplace(source, options.encoding)); });
  const LineShare share = share_lines(comm, *text);
  if (instance.nodes > share.all_filled - instance.header_lines)
    refuse(source.name(),
           fmt::format("DIMENSION promises {} nodes, but only {} lines follow; the file is cut short",
                       instance.nodes, share.all_filled - instance.header_lines));
  Schema schema{source.name(), {{"node"}, {"x"}, {"y"}, {"z"}}, {1, 2, 3}};
  schema.columns.resize(instance.dim + 1);
  schema.implied.resize(instance.dim);
  const Selection selection = choose_columns(schema, options);
  TextRows rows(*text, schema, selection, options, {}, std::min(instance.nodes, share.filled), table);
  comm.agree([&] { read_nodes(*text, share, instance, rows); });
  rows.finish(comm);
  if (instance.distance == "geo" && options.latlon) minutes_to_degrees(table.coordinates);
  if (const std::string remark = remark_on_distance(instance, options.latlon); !remark.empty())
    table.notes.push_back(fmt::format("{}: {}", source.name(), remark));
  return table;
}

}  // namespace netprune::io
