// The node coordinates of TSPLIB 95 (Reinelt), and of the vehicle routing files that share its form.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "distributed/io/base/words.hpp"
#include "distributed/io/formats/formats.hpp"

namespace netprune::io {
namespace {

struct Instance {
  std::int64_t nodes = -1;
  std::string distance;  ///< EDGE_WEIGHT_TYPE, in lower case
  std::int64_t nodes_line = 0;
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

Instance read_specification(Blocks& blocks) {
  const Text& text = blocks.text();
  Instance instance;
  for (std::string keyword; keyword != "node_coord_section";) {
    if (instance.distance == "explicit")
      refuse(text.name(),
             "EDGE_WEIGHT_TYPE is EXPLICIT, and a matrix of distances gives no points; use an instance with "
             "coordinates");
    if (!blocks.next_filled())
      refuse(text.name(), "the file has no NODE_COORD_SECTION; if it is a plain table, rename it to .txt");
    keyword = keyword_of(blocks.line());
    const std::string_view value = value_of(blocks.line());
    if (keyword == "edge_weight_type") instance.distance = lowered(value);
    if (keyword != "dimension") continue;
    instance.nodes = parse_whole(value).value_or(-1);
    instance.nodes_line = blocks.number();
    if (instance.nodes < 0)
      refuse_line(text, blocks.number(), fmt::format("DIMENSION {} is no number of nodes", shown(value)));
  }
  if (instance.nodes < 0)
    refuse_line(text, blocks.number(), "a line DIMENSION : N must come before the nodes");
  if (instance.distance.ends_with("_3d")) instance.dim = 3;
  if (!blocks.next_filled()) return instance;
  if (blocks.split().size() == 4 && !instance.distance.ends_with("_2d")) instance.dim = 3;
  blocks.step_back();
  return instance;
}

void read_nodes(Blocks& blocks, const Instance& instance) {
  std::vector<Column> columns{{"node"}, {"x"}, {"y"}, {"z"}};
  columns.resize(instance.dim + 1);
  const Range mine = blocks.share_of(instance.nodes);
  blocks.schema().implied = {1, 2, 3};
  blocks.schema().implied.resize(instance.dim);
  blocks.begin_rows(columns, mine.count);
  std::array<std::string, 3> degrees;
  const bool has_minutes = instance.distance == "geo" && blocks.options().latlon;
  blocks.visit_lines({instance.nodes, "nodes", instance.nodes_line}, mine, [&] {
    Fields& fields = blocks.split();
    if (fields.size() != instance.dim + 1 || !parse_whole(fields[0]))
      blocks.refuse_here(fmt::format("is not a node's number and {} coordinates; correct it, or DIMENSION {}",
                                     instance.dim, instance.nodes));
    // GEO writes 38 degrees and 24 minutes as 38.24.
    for (std::size_t axis = 0; has_minutes && axis < instance.dim; ++axis)
      if (const auto angle = parse_real(fields[axis + 1]))
        fields[axis + 1] = degrees[axis] =
            fmt::format("{}", std::trunc(*angle) + (*angle - std::trunc(*angle)) * 5 / 3);
    blocks.add(fields);
  });
  blocks.warn_if_unfinished();
  if (blocks.next_filled() && parse_whole(keyword_of(blocks.line())).value_or(0) > 0)
    refuse_line(blocks.text(), blocks.number(),
                fmt::format("there are more nodes than DIMENSION {}; correct it", instance.nodes));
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
  const ByteSource source("", first_bytes);
  const Text text(source, "");
  for (Lines lines(text); lines.next();) {
    const std::string keyword = keyword_of(lines.line());
    if (keyword == "node_coord_section" || keyword == "edge_weight_type" || keyword == "edge_weight_section")
      return true;
  }
  return false;
}

void read_tsplib(const Input& input) {
  Blocks::read(input, "TSPLIB", [&](Blocks& blocks) {
    const Instance instance = read_specification(blocks);
    read_nodes(blocks, instance);
    if (const std::string remark = remark_on_distance(instance, input.options.latlon); !remark.empty())
      blocks.schema().notes.push_back(fmt::format("{}: {}", input.source->name(), remark));
  });
}

}  // namespace netprune::io
