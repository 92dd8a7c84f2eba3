// The friends-of-friends components of a point set, which can grow with the radius. All calls are collective.
#pragma once

#include "distributed/groups/distributed_union_find.hpp"
#include "distributed/groups/tally.hpp"
#include "distributed/steps/grouping.hpp"
#include "distributed/tree/distributed_tree.hpp"

namespace netprune {

class Components {
 public:
  /// Each location by itself.
  explicit Components(const DistributedTree& global);

  /// Joins all locations within `radius2` of each other.
  void link(double radius2);
  /// The edges within reach between components, unless some rank has too many. Then `typical` gets
  /// the median squared length of those that it has seen.
  std::optional<Buffer<Edge>> bridges(double radius2, double patience, double& typical);
  /// Joins the ends of the edges within reach, among those that bridges() returned.
  void link(const Buffer<Edge>& edges, double radius2);
  /// The least pair of rows, the lesser first, that are within reach and in different components.
  std::array<Row, 2> least_bridge(double radius2);

  /// Not collective. `sketches` is null or has an entry for each location.
  ComponentGraph graph(const Sketches* sketches, Buffer<Edge> edges = {}) {
    return {pieces_, sketches, std::move(edges)};
  }
  /// A component's centre is its least row.
  Grouping grouping();
  /// Of the components that weigh `min_size` or more. It is faster than counting a grouping().
  GroupCount count(Weight min_size);

 private:
  /// A node or a location, and a rank that has it in reach.
  struct Route {
    int rank;
    Index item;
  };
  using HaloVisitor = std::function<void(Linked& halo)>;

  Bridges find(Bridges bridges);
  /// Shows each rank foreign locations in its reach, so that each pair across ranks is seen unless it is
  /// known to be in one component.
  void visit_halos(double radius2, const HaloVisitor& visit);
  /// If one component has most of all locations: this rank's set of it, or no_index.
  std::optional<Index> find_giant();
  /// Not collective. Leaves, and solid nodes no wider than the radius, that this rank should show to another.
  /// A giant is never shown, and so all the rest is shown both ways.
  std::vector<Route> border_nodes(double radius2, std::optional<Index> giant);
  /// Drops the solid nodes near which the other rank has only members of their own component. A dense clump
  /// that a border cuts would else be sent whole.
  void drop_settled(std::vector<Route>& nodes, double radius2);
  /// Sends locations in bounded rounds.
  void show(const std::vector<Route>& routes, const HaloVisitor& visit);

  const DistributedTree* global_;
  DistributedUnionFind pieces_;
  Linked own_;
};

/// DBSCAN's groups, which are the components of the core locations. A group's centre is its least core row.
/// Another location joins the group of its nearest core location, the least row among ties, or none if that
/// is beyond `radius2`.
Grouping group_around_cores(const DistributedTree& global, const Selection& cores, double radius2);

}  // namespace netprune
