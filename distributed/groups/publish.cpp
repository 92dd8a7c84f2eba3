#include "distributed/groups/publish.hpp"

#include "distributed/groups/catalog.hpp"
#include "distributed/groups/size_order.hpp"
#include "distributed/rows/homes.hpp"

namespace netprune {
namespace {

std::vector<double> points_of_rows(const Workspace& workspace, std::span<const Row> rows) {
  const auto dim = static_cast<std::size_t>(workspace.points().dim);
  const Row first = workspace.first().first_own_row();
  std::vector<double> points = filled_vector(rows.size() * dim, 0.0);
  for (std::size_t i = 0; i < rows.size(); ++i)
    for (std::size_t axis = 0; axis < dim; ++axis)
      points[i * dim + axis] = workspace.points().coordinates[(rows[i] - first) * dim + axis];
  return points;
}

/// Fills all of `groups` but the rows' labels, and returns the label of each piece.
Buffer<std::int64_t> list_groups(const Workspace& workspace, const Grouping& grouping, Weight min_size,
                                 PublishedGroups& groups) {
  const Communicator& comm = workspace.comm();
  const Options& options = workspace.options();
  Roster roster(workspace.first(), grouping, min_size);
  const std::vector<std::int64_t> starts = comm.offsets(std::ssize(roster.centers));
  groups.count = starts.back();
  const std::vector<std::int64_t> by_size =
      options.largest_first ? places_by_size(comm, roster.sizes) : std::vector<std::int64_t>();
  Buffer<std::int64_t> labels(grouping.centers.size(), -1);
  ask_homes(
      workspace.first(), labels.size(),
      [&](std::size_t piece) {
        return RowRequest{roster.piece_weights()[piece] > 0 ? grouping.centers[piece] : no_row};
      },
      [&](const RowRequest& request) {
        const std::int64_t place = roster.place_of(request.row);
        return place < 0 ? -1 : by_size.empty() ? starts[comm.rank()] + place : by_size[place];
      },
      [&](std::size_t piece, std::int64_t label) { labels[piece] = label; });

  if (options.catalog) add_catalog(workspace, grouping, roster, groups);
  groups.centers = std::move(roster.centers);
  groups.sizes = std::move(roster.sizes);
  groups.center_points = points_of_rows(workspace, groups.centers);
  if (options.largest_first)
    move_groups(comm, by_size, workspace.space().input_dim(), options.catalog, groups);
  return labels;
}

}  // namespace

PublishedGroups publish(const Workspace& workspace, const Grouping& grouping, Weight min_size) {
  PublishedGroups groups;
  const Buffer<std::int64_t> label_of_piece = list_groups(workspace, grouping, min_size, groups);
  groups.labels = workspace.first().to_rows<std::int64_t>(-1, [&](Index location) {
    const Index piece = grouping.piece_of[location];
    return piece == no_index ? -1 : label_of_piece[piece];
  });
  return groups;
}

std::int64_t count_groups(const Placement& set, const Grouping& grouping, Weight min_size) {
  const Communicator& comm = set.global()->comm();
  if (min_size > 1) return comm.sum(std::ssize(Roster(set, grouping, min_size).centers));
  const Tree& tree = set.global()->tree();
  std::int64_t centers = 0;
  for (Index location = 0; location < tree.size(); ++location)
    if (const Index piece = grouping.piece_of[location]; piece != no_index)
      centers += grouping.centers[piece] == tree.row(location) ? 1 : 0;
  return comm.sum(centers);
}

std::vector<Row> bring_home(const Placement& set, const std::vector<Row>& rows) {
  Mail<Row> mail;
  for (const Row row : rows) mail[set.home(row)].push_back(row);
  std::vector<Row> own;
  for_each_record(set.global()->comm().exchange(std::move(mail)), [&](Row row) { own.push_back(row); });
  std::ranges::sort(own);
  return own;
}

}  // namespace netprune
