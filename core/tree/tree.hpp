// The cell tree: distinct locations in curve order, under a binary hierarchy of tight boxes.
#pragma once

#include <span>
#include <vector>

#include "core/base/assertion.hpp"
#include "core/base/buffer.hpp"
#include "core/base/rows.hpp"
#include "core/base/tuning.hpp"
#include "core/base/work_meter.hpp"
#include "core/geometry/space.hpp"
#include "core/kernels/gather.hpp"

namespace netprune {

/// Nodes are stored in preorder: the root is 0, and a node's left child follows it.
struct Node {
  Index begin;
  Index end;
  Index right;   ///< 0 in a leaf
  Index leader;  ///< the location of least row

  [[nodiscard]] bool leaf() const { return right == 0; }
  [[nodiscard]] Index size() const { return end - begin; }
  [[nodiscard]] Lanes lanes() const { return first_lanes(size()); }
};

/// Some of a tree's locations: the lanes of each leaf, indexed by node.
using Selection = std::vector<Lanes>;

class Router;

/// What the trees of one analysis have in common.
struct TreeContext {
  Space space;
  Tuning tuning{};
  WorkMeter* meter = nullptr;
  const Router* owners = nullptr;  ///< of all space, if the locations are spread over ranks by it
};

class Tree {
 public:
  explicit Tree(const TreeContext& context)
      : context_(context),
        kernels_(&kernels_for(context.space)),
        gathers_(&gather_kernels_for(context.space)),
        sweeps_(&sweep_kernels_for(context.space)) {}

  [[nodiscard]] const TreeContext& context() const { return context_; }
  [[nodiscard]] const Space& space() const { return context_.space; }
  /// See WorkMeter::add, which may throw.
  void count_work(std::int64_t steps) const {
    if (context_.meter != nullptr) context_.meter->add(steps);
  }
  [[nodiscard]] const Kernels& kernels() const { return *kernels_; }
  [[nodiscard]] const GatherKernels& gathers() const { return *gathers_; }
  [[nodiscard]] const SweepKernels& sweeps() const { return *sweeps_; }
  [[nodiscard]] std::size_t dim() const { return space().dim(); }
  [[nodiscard]] Index size() const { return static_cast<Index>(rows_.size()); }
  [[nodiscard]] bool empty() const { return rows_.empty(); }

  /// One coordinate of all locations. A whole vector may be read past the last.
  [[nodiscard]] const double* axis(std::size_t axis) const { return coordinates_.data() + axis * stride_; }
  [[nodiscard]] Block block(Index first) const { return {coordinates_.data() + first, stride_}; }
  [[nodiscard]] Candidates candidates(const Node& leaf) const {
    return {block(leaf.begin), leaf.size(), leaf.begin};
  }
  void copy_point(Index location, double* point) const { block(0).copy_point(dim(), location, point); }
  void append_point(Index location, std::vector<double>& words) const {
    for (std::size_t a = 0; a < dim(); ++a) words.push_back(axis(a)[location]);
  }
  /// The least row at a location, which names it on all ranks.
  [[nodiscard]] Row row(Index location) const { return rows_[location]; }
  [[nodiscard]] const Row* rows() const { return rows_.data(); }
  [[nodiscard]] bool weighted() const { return !weights_.empty(); }
  [[nodiscard]] Weight weight(Index location) const { return weighted() ? weights_[location] : 1; }
  /// Only if weighted().
  [[nodiscard]] const Weight* weights() const { return weights_.data(); }

  [[nodiscard]] std::span<const Node> nodes() const { return nodes_; }
  [[nodiscard]] const Node& node(Index node) const { return nodes_[node]; }
  /// The nodes under one follow it, and this is the first that is not.
  [[nodiscard]] Index after_subtree(Index node) const {
    while (!nodes_[node].leaf()) node = nodes_[node].right;
    return node + 1;
  }
  [[nodiscard]] Box box(Index node) const {
    const double* low = boxes_.data() + 2 * dim() * node;
    return {low, low + dim()};
  }
  [[nodiscard]] Weight node_weight(Index node) const {
    return weighted() ? node_weights_[node] : nodes_[node].size();
  }
  [[nodiscard]] Weight total_weight() const { return empty() ? 0 : node_weight(0); }

  [[nodiscard]] Selection all() const;
  [[nodiscard]] Selection none() const { return Selection(nodes_.size(), 0); }
  /// The selected locations for which keep(location) holds, asked in ascending order.
  template <class Keep>
  [[nodiscard]] Selection where(Selection selection, Keep&& keep) const {
    for (Index id = 0; id < nodes_.size(); ++id) {
      Lanes kept = 0;
      for_each_lane(selection[id], [&](Index lane) { kept |= Lanes{keep(nodes_[id].begin + lane)} << lane; });
      selection[id] = kept;
    }
    return selection;
  }
  template <class Keep>
  [[nodiscard]] Selection where(Keep&& keep) const {
    return where(all(), keep);
  }
  /// Visits the selected locations in ascending order.
  template <class Visit>
  void for_each(const Selection& selection, Visit&& visit) const {
    for (Index id = 0; id < nodes_.size(); ++id)
      for_each_lane(selection[id], [&](Index lane) { visit(nodes_[id].begin + lane); });
  }
  [[nodiscard]] Selection select(std::span<const Index> locations) const;
  [[nodiscard]] std::vector<Index> list(const Selection& selection) const;
  [[nodiscard]] std::vector<Index> list_but(const Selection& selection) const;
  /// The locations whose weight is above 1.
  [[nodiscard]] Selection repeated() const;
  [[nodiscard]] Weight weight_of(const Selection& selection) const;

  /// Calls visit(leaf) for each leaf whose box is within `radius2` of the box `around`.
  template <class Visit>
  void for_each_leaf_near(Box around, double radius2, Visit&& visit, Index id = 0) const {
    if (empty() || space().min_distance2(around, box(id)) > radius2) return;
    count_work(1);
    if (nodes_[id].leaf()) return visit(nodes_[id]);
    for_each_leaf_near(around, radius2, visit, id + 1);
    for_each_leaf_near(around, radius2, visit, nodes_[id].right);
  }
  /// Calls visit(location, squared distance) for each location whose squared distance to `point` is at most
  /// `radius2`.
  template <class Visit>
  void for_each_within(const double* point, double radius2, Visit&& visit) const {
    for_each_leaf_near({point, point}, radius2, [&](const Node& leaf) {
      std::array<double, max_lanes> distances2;
      for_each_lane(
          kernels_->distances2(space(), block(leaf.begin), leaf.lanes(), point, radius2, distances2.data()),
          [&](Index lane) { visit(leaf.begin + lane, distances2[lane]); });
    });
  }

  /// The tree of some locations, given in ascending order, which they keep. It needs no sort.
  /// `weights`, if given, has one entry for each of them and replaces theirs.
  [[nodiscard]] Tree subset(std::span<const Index> locations, std::span<const Weight> weights = {}) const;

 private:
  friend class TreeBuilder;
  friend class BucketStore;

  /// Room for that many locations, of which the first `kept` keep their coordinates.
  void allocate(std::size_t locations, std::size_t kept = 0);
  /// Ends the filling of the arrays.
  void truncate(Index locations);
  double* mutable_axis(std::size_t axis) { return coordinates_.data() + axis * stride_; }
  void adopt_nodes(const Tree& whole, Index id, std::span<const Index> locations, Index begin, Index end);
  Index open_node(Index begin);
  /// Ends the newest open node at `end`, and works out its box, leader and weight. Its right child is
  /// `right`, unless that is 0 or it is small enough for a leaf.
  void close_node(Index id, Index right, Index end);

  TreeContext context_;
  const Kernels* kernels_;
  const GatherKernels* gathers_;
  const SweepKernels* sweeps_;
  std::size_t stride_ = 0;
  Buffer<double> coordinates_;
  Buffer<Row> rows_;
  Buffer<Weight> weights_;
  Buffer<Node> nodes_;
  Buffer<double> boxes_;
  Buffer<Weight> node_weights_;
};

/// Makes a selection from locations in any order, quickest if neighbours come together.
class Selector {
 public:
  explicit Selector(const Tree& tree) : Selector(tree, tree.none()) {}
  Selector(const Tree& tree, Selection start) : tree_(tree), selection_(std::move(start)) {}

  void add(Index location) {
    NETPRUNE_ASSERT(location < tree_.size());
    const auto holds = [&](const Node& node) { return node.begin <= location && location < node.end; };
    if (!holds(tree_.node(id_)) && (++id_ == selection_.size() || !holds(tree_.node(id_)))) id_ = 0;
    while (!tree_.node(id_).leaf())
      id_ = location < tree_.node(id_ + 1).end ? id_ + 1 : tree_.node(id_).right;
    selection_[id_] |= lane_bit(location - tree_.node(id_).begin);
  }
  Selection take() { return std::move(selection_); }

 private:
  const Tree& tree_;
  Selection selection_;
  Index id_ = 0;
};

std::int64_t count_of(const Selection& selection);
/// Removes from `selection` what `other` holds.
void subtract(Selection& selection, const Selection& other);
void unite(Selection& selection, const Selection& other);
void intersect(Selection& selection, const Selection& other);

/// Sorts embedded points, given row after row, and merges equal ones. Point i has rows[i], or i if `rows` is
/// empty, and weights[i], or 1. `places`, if given, receives each point's location.
Tree make_tree(const TreeContext& context, std::span<const double> points, std::span<const Row> rows = {},
               std::span<const Weight> weights = {}, std::vector<Index>* places = nullptr);

}  // namespace netprune
