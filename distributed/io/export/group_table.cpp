// A line of CSV for each group.
#include <algorithm>
#include <numeric>

#include "distributed/comm/exchanges.hpp"
#include "distributed/io/export/cells.hpp"
#include "distributed/io/export/export.hpp"

namespace netprune::io {
namespace {

/// The cells of the centres' rows, which may be on other ranks.
class CenterCells {
 public:
  /// Collective.
  CenterCells(const Communicator& comm, FieldCells cells, std::size_t rows, std::span<const Row> centers) {
    const std::vector<Row> starts = comm.offsets(static_cast<Row>(rows));
    Mail<Row> wanted;
    for (const Row center : centers) wanted[rank_holding(starts, center)].push_back(center);
    std::vector<std::pair<Row, int>> requests;
    for (const auto& [rank, theirs] : comm.exchange(std::move(wanted)))
      for (const Row center : theirs) requests.emplace_back(center, rank);
    std::ranges::sort(requests);

    Mail<char> answers;
    std::string line;
    Row row = starts[comm.rank()];
    for (const auto& [center, rank] : requests) {
      for (; row < center; ++row) cells.skip_row();
      line.clear();
      cells.append_row(line);
      ++row;
      std::vector<char>& bytes = answers[rank];
      put(bytes, center);
      put(bytes, line.size());
      bytes.insert(bytes.end(), line.begin(), line.end());
    }
    received_ = comm.exchange(std::move(answers));
    // The ranks hold ascending rows and answer in that order, so these come sorted.
    for (const auto& [rank, bytes] : received_) {
      for (std::string_view rest(bytes.data(), bytes.size()); !rest.empty();) {
        const auto center = take<Row>(rest);
        const auto length = take<std::size_t>(rest);
        lines_.emplace_back(center, rest.substr(0, length));
        rest.remove_prefix(length);
      }
    }
  }

  [[nodiscard]] std::string_view of(Row center) const {
    return std::ranges::lower_bound(lines_, center, {}, &Line::first)->second;
  }

 private:
  using Line = std::pair<Row, std::string_view>;
  Mail<char> received_;
  std::vector<Line> lines_;
};

}  // namespace

void write_group_table(const Communicator& comm, SharedFile& file, const Table& table,
                       const ReadOptions& reading, const GroupRows& groups) {
  const auto dim = static_cast<std::size_t>(table.dim);
  std::vector<std::int64_t> numbers(groups.centers.size());
  std::iota(numbers.begin(), numbers.end(), comm.offsets(std::ssize(numbers))[comm.rank()]);

  const std::vector<std::string> axes =
      yielding_to({"group", "row", "size", "mass", "radius"}, coordinate_names(table, reading));
  std::vector<ValueColumn> columns{{"group", std::span<const std::int64_t>(numbers)},
                                   {"row", groups.centers}};
  for (std::size_t axis = 0; axis < dim; ++axis)
    columns.push_back({axes[axis], groups.center_points, axis, dim});
  columns.insert(columns.end(), {{"size", groups.sizes}, {"mass", groups.masses}, {"radius", groups.radii}});
  for (std::size_t axis = 0; axis < dim; ++axis)
    columns.push_back({"centroid_" + axes[axis], groups.centroids, axis, dim});

  std::string header;
  append_cells(header, names_of(columns));
  std::optional<CenterCells> others;
  if (comm.any(!table.fields.empty())) {
    const FieldCells cells(comm, table, reading, false);
    append_cells(header, yielding_to(names_of(columns), cells.names()));
    others.emplace(comm, cells, table.coordinates.size() / dim, groups.centers);
  }
  end_line(header);
  file.append(header);
  file.append([&](Sink& sink) {
    for (std::size_t group = 0; group < numbers.size(); ++group) {
      append_cells(sink.bytes(), columns, group);
      if (others) sink.bytes() += others->of(groups.centers[group]);
      end_line(sink.bytes());
      sink.pass();
    }
  });
}

}  // namespace netprune::io
