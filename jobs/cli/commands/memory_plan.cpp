#include "jobs/cli/commands/memory_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/buffer.hpp"
#include "jobs/cli/options/values.hpp"
#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

// Peak bytes of k-center or components with a result file, while centres are few beside the rows.
constexpr int bytes_for_a_point = 40;
constexpr int bytes_for_an_axis = 16;  // Once as read, and once sorted.
// With no file to write there are no labels, and the rows as read are freed.
constexpr int bytes_for_a_label = 8;
constexpr int bytes_for_a_weight = 16;
constexpr int bytes_for_a_color = 24;
constexpr int bytes_for_a_number = 16;  // Under a filter: its row, and the way back from that.
// A catalogue lists the members of the groups, and a table keeps the text of the rows, and again that of the
// centres.
constexpr int bytes_for_a_member = 8;
constexpr int bytes_for_a_mass = 16;
constexpr int bytes_for_a_group = 60;  // and its centre and centroid
constexpr double copies_of_the_text = 2;
constexpr double bytes_for_a_rank = 128 << 20;  // MPI, HDF5, message buffers and replicated samples.
constexpr double imbalance = 1.2;               // The fullest rank over the mean.

// A rank numbers its locations and its halo with 32 bits.
constexpr double most_points_on_a_rank = no_index / 2.0;

}  // namespace

MemoryPlan::MemoryPlan(const io::Table& about, const io::ReadOptions& reading)
    : rows(about.all_rows - about.all_left_out) {
  const int dim = about.dim;
  bytes_per_point = bytes_for_a_point + bytes_for_an_axis * (reading.on_sphere() ? 3 : dim) +
                    (reading.weights.empty() ? 0 : bytes_for_a_weight) +
                    (reading.colors.empty() ? 0 : bytes_for_a_color) +
                    (about.all_left_out > 0 ? bytes_for_a_number : 0);
  bytes_per_point_without_output = bytes_per_point - bytes_for_a_label - bytes_for_an_axis / 2 * dim;
  bytes_per_point_with_table = bytes_per_point + bytes_for_a_member + bytes_for_a_mass + bytes_for_a_group +
                               bytes_for_an_axis * dim +
                               static_cast<int>(copies_of_the_text * about.schema.cell_bytes);
}

std::int64_t MemoryPlan::bytes_per_rank(std::int64_t ranks) const {
  const double share = std::min(1.0, imbalance / static_cast<double>(ranks));
  return std::llround(bytes_for_a_rank + share * static_cast<double>(rows) * bytes_per_point);
}

std::int64_t MemoryPlan::fewest_nodes(double node_bytes, int ranks_per_node) const {
  const double room = node_bytes / ranks_per_node - bytes_for_a_rank;
  if (room < bytes_per_point)
    refuse(
        fmt::format("a node of {} is too small for {}, since each needs {} before any points; lower "
                    "--ranks-per-node or raise --node-memory",
                    byte_size(node_bytes), counted(ranks_per_node, "rank"), byte_size(bytes_for_a_rank)));
  const double capacity = std::min(room / bytes_per_point, most_points_on_a_rank);
  const auto points = static_cast<double>(rows);
  if (points <= capacity) return 1;
  return std::llround(std::ceil(imbalance * points / capacity / ranks_per_node));
}

}  // namespace netprune::cli
