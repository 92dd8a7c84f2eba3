#include "distributed/groups/publish.hpp"

#include "core/base/radix_sort.hpp"
#include "distributed/groups/columns.hpp"

namespace netprune {
namespace {

/// The groups of one size on one rank.
struct SizeRun {
  Weight size;
  std::int64_t count;
};

/// Falling sizes that cut all ranks' runs into about equal parts, one for each rank.
std::vector<Weight> size_splitters(const Communicator& comm, const std::vector<SizeRun>& runs) {
  constexpr std::size_t samples_a_rank = 4;  // More would even out the parts, but every rank sees them all.
  const auto ranks = static_cast<std::size_t>(comm.size());
  const std::size_t step = comm.sum(runs.size()) / (samples_a_rank * ranks) + 1;
  std::vector<Weight> samples;
  for (std::size_t i = scramble(comm.rank()) % step; i < runs.size(); i += step)
    samples.push_back(runs[i].size);
  samples = comm.gather_all(samples);
  std::ranges::sort(samples, std::greater<>());
  std::vector<Weight> splitters;
  for (std::size_t rank = 1; rank < ranks && !samples.empty(); ++rank)
    splitters.push_back(samples[rank * samples.size() / ranks]);
  return splitters;
}

/// The place of each run's first group. Each range of sizes has a rank that counts its groups.
std::vector<std::int64_t> run_starts(const Communicator& comm, const std::vector<SizeRun>& runs) {
  const std::vector<Weight> splitters = size_splitters(comm, runs);
  std::map<Weight, std::int64_t, std::greater<>> next;
  return round_trip(
      comm, runs,
      [&](const SizeRun& run) {
        return static_cast<int>(std::ranges::upper_bound(splitters, run.size, std::greater<>()) -
                                splitters.begin());
      },
      [&](const Mail<SizeRun>& mail) {
        std::int64_t total = 0;
        for_each_record(mail, [&](const SizeRun& run) {
          next[run.size] += run.count;
          total += run.count;
        });
        std::int64_t start = comm.offsets(total)[comm.rank()];
        for (auto& [size, count] : next) start += std::exchange(count, start);
      },
      // The requests are answered by ascending rank.
      [&](const SizeRun& run) { return (next[run.size] += run.count) - run.count; });
}

/// Each group's place among all ranks' groups by falling size. Equal sizes keep the order of ranks and
/// entries.
std::vector<std::int64_t> places_by_size(const Communicator& comm, std::span<const Weight> sizes) {
  const Weight largest = sizes.empty() ? 0 : std::ranges::max(sizes);
  std::vector<std::int64_t> places(sizes.size());
  std::ranges::transform(sizes, places.begin(), [&](Weight size) { return largest - size; });
  const std::vector<Index> order = ascending_order(places);
  std::vector<SizeRun> runs;
  for (const Index group : order) {
    if (runs.empty() || runs.back().size != sizes[group]) runs.push_back({sizes[group], 0});
    ++runs.back().count;
  }
  const std::vector<std::int64_t> starts = run_starts(comm, runs);
  auto group = order.begin();
  for (std::size_t run = 0; run < runs.size(); ++run)
    for (std::int64_t i = 0; i < runs[run].count; ++i) places[*group++] = starts[run] + i;
  return places;
}

/// The ranks get runs of about equal length.
Homes runs_of(const Communicator& comm, std::int64_t groups) {
  std::vector<Row> starts;
  for (int rank = 0; rank <= comm.size(); ++rank)
    starts.push_back(std::min(rank * ((groups + comm.size() - 1) / comm.size()), groups));
  return {comm, std::move(starts)};
}

/// Moves each group's entries to that place.
void move_groups(const Workspace& workspace, std::span<const std::int64_t> places, PublishedGroups& groups) {
  const Homes runs = runs_of(workspace.comm(), groups.count);
  const auto for_each_column = [&, dim = workspace.space().input_dim()](PublishedGroups& table,
                                                                        auto&& visit) {
    visit(table.centers, 1);
    visit(table.sizes, 1);
    visit(table.center_points, dim);
    if (!workspace.options().catalog) return;
    visit(table.masses, 1);
    visit(table.radii, 1);
    visit(table.centroids, dim);
    visit(table.gyrations, 1);
    visit(table.extents, 1);
    for (std::vector<double>& column : table.columns) visit(column, 1);
  };
  PublishedGroups moved{.count = groups.count, .largest_size = groups.largest_size};
  moved.columns.resize(groups.columns.size());
  std::size_t words = 0;  // Every column has 8 bytes a value.
  for_each_column(moved, [&](auto& column, std::size_t width) {
    column.resize(runs.own_rows() * width);
    words += width;
  });
  runs.to_homes<std::uint64_t>(
      places.size(), words,
      [&](std::size_t group, std::uint64_t* out) {
        for_each_column(groups, [&](const auto& column, std::size_t width) {
          std::memcpy(std::exchange(out, out + width), &column[group * width], 8 * width);
        });
        return places[group];
      },
      [&](Row place, const std::uint64_t* in) {
        for_each_column(moved, [&](auto& column, std::size_t width) {
          std::memcpy(&column[runs.place_of(place) * width], std::exchange(in, in + width), 8 * width);
        });
      });
  groups = std::move(moved);
}

/// The place of each group whose centre is among this rank's rows, if they are not to go by row.
using Places = std::optional<std::vector<std::int64_t>>;

/// Fills all of `groups` but the rows' labels and the `columns` that rest on those, and returns the label of
/// each piece.
Buffer<std::int64_t> list_groups(const Workspace& workspace, const Placement& set, const Grouping& grouping,
                                 Weight min_size, Places places, PublishedGroups& groups,
                                 std::optional<GroupColumns>& columns) {
  const Communicator& comm = workspace.comm();
  const GroupIndex index(workspace, set, grouping, min_size, groups);
  const std::vector<std::int64_t> starts = comm.offsets(std::ssize(groups.centers));
  groups.count = starts.back();
  groups.largest_size = comm.max(groups.sizes.empty() ? 0 : std::ranges::max(groups.sizes));
  if (workspace.options().largest_first && index.centers_are_members)
    places = places_by_size(comm, groups.sizes);
  Buffer<std::int64_t> labels(grouping.centers.size(), -1);
  set.from_homes<std::int64_t>(
      labels.size(), 1,
      [&](std::size_t piece) { return index.piece_weights[piece] > 0 ? grouping.centers[piece] : no_row; },
      [&](Row center, std::int64_t* label) {
        const std::int64_t group = index.group_of_row[set.place_of(center)];
        *label = group < 0 ? -1 : places ? (*places)[group] : starts[comm.rank()] + group;
      },
      [&](std::size_t piece, const std::int64_t* label) { labels[piece] = *label; });
  if (workspace.options().catalog) add_catalog(workspace, grouping, index, groups);
  const Points& points = workspace.points();
  if (workspace.options().catalog && points.group_means.size() + points.group_sums.size() > 0)
    columns.emplace(workspace, groups, index.centers_are_members);

  const std::size_t dim = workspace.space().input_dim();
  reserve_on_huge_pages(groups.center_points, groups.centers.size() * dim);
  for (const Row center : groups.centers)
    for (const double x : std::span(coordinates_of_row(workspace.points_of(set), set.place_of(center)), dim))
      groups.center_points.push_back(x);
  if (places) move_groups(workspace, *places, groups);
  return labels;
}

PublishedGroups publish(const Workspace& workspace, const Placement& set, const Grouping& grouping,
                        Weight min_size, Places places) {
  PublishedGroups groups;
  std::optional<GroupColumns> columns;
  const Buffer<std::int64_t> label_of_piece =
      list_groups(workspace, set, grouping, min_size, std::move(places), groups, columns);
  if (&set != &workspace.first() && !columns) return groups;
  groups.labels = workspace.first().to_rows<std::int64_t>(-1, [&](Index location) {
    const Index piece = grouping.piece_of[location];
    return piece == no_index ? -1 : label_of_piece[piece];
  });
  if (columns) columns->finish(groups);
  return groups;
}

Buffer<Weight> weigh_pieces(const Tree& tree, const Grouping& grouping) {
  Buffer<Weight> weights(grouping.centers.size(), 0);
  for (Index location = 0; location < tree.size(); ++location)
    if (const Index piece = grouping.piece_of[location]; piece != no_index)
      weights[piece] += tree.weight(location);
  return weights;
}

}  // namespace

GroupIndex::GroupIndex(const Workspace& workspace, const Placement& homes, const Grouping& grouping,
                       Weight min_size, PublishedGroups& groups)
    : set(homes),
      centers_are_members(&homes == &workspace.first()),
      piece_weights(weigh_pieces(workspace.global().tree(), grouping)),
      group_of_row(set.own_rows(), 0) {
  const Tree& tree = workspace.global().tree();
  for (std::size_t piece = 0; piece < piece_weights.size() && min_size > 1; ++piece)
    if (piece_weights[piece] < min_size && !grouping.shared(piece)) piece_weights[piece] = 0;

  // Each row's entry first adds up the weight of its group, and then becomes the group's number.
  set.to_homes<Weight>(
      piece_weights.size(), 1,
      [&](std::size_t piece, Weight* weight) {
        *weight = piece_weights[piece];
        return *weight > 0 ? grouping.centers[piece] : no_row;
      },
      [&](Row center, const Weight* weight) { group_of_row[set.place_of(center)] += *weight; });
  const auto count = std::ranges::count_if(group_of_row, [&](Weight size) { return size >= min_size; });
  reserve_on_huge_pages(groups.centers, count);
  reserve_on_huge_pages(groups.sizes, count);
  for (std::size_t place = 0; place < group_of_row.size(); ++place) {
    const Weight size = std::exchange(group_of_row[place], -1);
    if (size < min_size || (size == 0 && !row_in_use(workspace.points_of(set), place))) continue;
    group_of_row[place] = std::ssize(groups.centers);
    groups.centers.push_back(set.row_at(place));
    groups.sizes.push_back(size);
  }
  tree.count_work(tree.size());
}

PublishedGroups publish(const Workspace& workspace, const Grouping& grouping, Weight min_size) {
  return publish(workspace, workspace.first(), grouping, min_size, std::nullopt);
}

PublishedGroups publish_in_order(const Workspace& workspace, const Grouping& grouping,
                                 std::span<const Turn> turns, std::vector<double>& gaps) {
  std::vector<std::pair<Row, std::int64_t>> own;
  workspace.first().to_homes<std::int64_t>(
      turns.size(), 1,
      [&](std::size_t i, std::int64_t* place) {
        *place = turns[i].place;
        return turns[i].center;
      },
      [&](Row center, const std::int64_t* place) { own.emplace_back(center, *place); });
  std::ranges::sort(own);
  std::vector<std::int64_t> places(own.size());
  std::ranges::transform(own, places.begin(), &std::pair<Row, std::int64_t>::second);
  PublishedGroups groups = publish(workspace, workspace.first(), grouping, 1, std::move(places));

  const Homes runs = runs_of(workspace.comm(), groups.count);
  gaps.resize(runs.own_rows());
  runs.to_homes<double>(
      turns.size(), 1,
      [&](std::size_t i, double* gap) {
        *gap = turns[i].gap;
        return turns[i].place;
      },
      [&](Row place, const double* gap) { gaps[runs.place_of(place)] = *gap; });
  return groups;
}

PublishedGroups publish_fixed(const Workspace& workspace, const Grouping& grouping) {
  PublishedGroups groups = publish(workspace, workspace.last(), grouping, 0, std::nullopt);
  groups.labels = {};
  for (Row& center : groups.centers) center = workspace.outer_row(center);
  return groups;
}

GroupCount count_groups(const Placement& set, const Grouping& grouping, Weight min_size) {
  GroupTally tally(set.comm(), min_size);
  for (std::size_t piece = 0; const Weight weight : weigh_pieces(set.global()->tree(), grouping)) {
    if (grouping.shared(piece))
      tally.add_part(grouping.centers[piece], weight);
    else
      tally.add_whole(weight);
    ++piece;
  }
  return std::move(tally).total();
}

std::vector<Row> bring_home(const Placement& set, const std::vector<Row>& rows) {
  std::vector<Row> own;
  set.to_homes<char>(
      rows.size(), 0, [&](std::size_t i, char*) { return rows[i]; },
      [&](Row row, const char*) { own.push_back(row); });
  std::ranges::sort(own);
  return own;
}

}  // namespace netprune
