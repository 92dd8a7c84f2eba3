#include "distributed/tree/distributed_tree.hpp"

#include "core/base/radix_sort.hpp"
#include "core/tree/walks.hpp"

namespace netprune {

Replica::Replica(const Communicator& comm, const Tree& tree, std::span<const Index> locations)
    : tree_(tree.context()) {
  std::vector<double> points;
  std::vector<Row> rows;
  for (const Index location : locations) {
    tree.append_point(location, points);
    rows.push_back(tree.row(location));
  }
  points = comm.gather_all(points);
  rows = comm.gather_all(rows);
  std::vector<double> sorted;
  for (const Index i : ascending_order(rows)) {
    sorted.insert(sorted.end(), &points[i * tree.dim()], &points[i * tree.dim()] + tree.dim());
    rows_.push_back(rows[i]);
  }
  tree_ = make_tree(tree.context(), sorted, rows_, {}, &places_);
  comm.load().halo_points = std::max(comm.load().halo_points, std::ssize(rows) - std::ssize(locations));
}

Row least_row(const Communicator& comm, const Tree& tree, const Selection& selection) {
  Row least = no_row;
  tree.for_each(selection, [&](Index location) { least = std::min(least, tree.row(location)); });
  return comm.min(least);
}

std::vector<Index> locations_named(const Tree& tree, Row row) {
  const Row* found = std::find(tree.rows(), tree.rows() + tree.size(), row);
  if (found == tree.rows() + tree.size()) return {};
  return {static_cast<Index>(found - tree.rows())};
}

Point point_named(const Communicator& comm, const Tree& tree, Row row) {
  Point point{};
  Replica(comm, tree, locations_named(tree, row)).tree().copy_point(0, point.data());
  return point;
}

}  // namespace netprune
