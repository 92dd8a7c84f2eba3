// Points that every rank knows in full, and their distributed tree.
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <numeric>

#include "core/tree/walks.hpp"
#include "distributed/tree/workspace.hpp"

namespace netprune {

class SpreadPoints {
 public:
  /// In the plane. Rank 1 is given no row.
  SpreadPoints(std::vector<double> all, const Geometry& geometry, const Tuning& tuning)
      : all_(std::move(all)),
        workspace(MPI_COMM_WORLD, {{.coordinates = own_share(), .dim = 2}}, {.geometry = geometry}, tuning) {}

  [[nodiscard]] Row rows() const { return std::ssize(all_) / 2; }
  [[nodiscard]] double distance2(Row a, Row b) const {
    return global.space().distance2(&all_[2 * a], &all_[2 * b]);
  }
  /// The rows for which a test holds, ascending.
  [[nodiscard]] std::vector<Row> rows_where(const std::function<bool(Row)>& holds) const {
    std::vector<Row> found;
    for (Row row = 0; row < rows(); ++row)
      if (holds(row)) found.push_back(row);
    return found;
  }
  /// The rows that name locations.
  [[nodiscard]] std::vector<Row> names() const {
    return rows_where([&](Row row) {
      return rows_where([&](Row other) { return distance2(row, other) == 0; }).front() == row;
    });
  }
  /// Collective. The rows of all ranks' selected locations, ascending.
  [[nodiscard]] std::vector<Row> rows_of(const Selection& selection) const {
    std::vector<Row> found;
    tree.for_each(selection, [&](Index location) { found.push_back(tree.row(location)); });
    found = comm.gather_all(found);
    std::ranges::sort(found);
    return found;
  }
  /// The nearest of some rows, and its squared distance.
  [[nodiscard]] std::pair<double, Row> nearest(Row row, const std::vector<Row>& among) const {
    std::pair best(infinity, no_row);
    for (const Row other : among) best = std::min(best, {distance2(row, other), other});
    return best;
  }

 private:
  [[nodiscard]] std::span<const double> own_share() const {
    const Communicator world(MPI_COMM_WORLD);
    const auto start = [&](int rank) {
      return 2 * (rows() * (rank == 1 && world.size() > 2 ? 2 : rank) / world.size());
    };
    return std::span(all_).subspan(start(world.rank()), start(world.rank() + 1) - start(world.rank()));
  }

  std::vector<double> all_;

 public:
  const Workspace workspace;
  const Communicator& comm = workspace.comm();
  const DistributedTree& global = workspace.global();
  const Tree& tree = global.tree();
};

/// 300 points of a 40 x 40 lattice, so with ties and repeats, and a crowd: open and periodic, cut finely and
/// not.
inline void for_each_spread(const std::function<void(const SpreadPoints&)>& check) {
  for (std::uint64_t seed = 0; seed < 3; ++seed) {
    SCOPED_TRACE(seed);
    std::vector<double> points(600);
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = i / 2 % 9 == 4 ? 7 : static_cast<double>(draw(seed, i) % 40);
    const Tuning fine{.leaf_points = 4,
                      .bucket_points = 20,
                      .block_records = 2,
                      .direct_ranks = 2 + seed,
                      .round_records = 30,
                      .splitter_samples = 16,
                      .range_points = 20,
                      .top_boxes = 4,
                      .sample_points = 12,
                      .coreset_points = 8,
                      .swap_points = 4};
    check(SpreadPoints(points, {.periodic = {seed == 1 ? 40.0 : 0.0}}, seed == 0 ? Tuning() : fine));
  }
}

}  // namespace netprune
