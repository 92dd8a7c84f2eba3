#include "distributed/tree/top_tree.hpp"

#include <queue>

#include "distributed/comm/exchanges.hpp"

namespace netprune {
namespace {

/// A box travels as its two corners, its leader, the leader's row, and its rank.
std::size_t record_width(std::size_t dim) { return 3 * dim + 2; }

/// The cells at the two ends of a rank's range are shared with its neighbours, and their boxes overlap
/// theirs. So those are split first, and then the widest.
std::vector<Index> covering_nodes(const Tree& tree) {
  std::vector<Index> nodes;
  if (tree.empty()) return nodes;
  std::priority_queue<std::tuple<bool, double, Index>> open;
  const auto add = [&](Index id) {
    const Node& node = tree.node(id);
    if (node.leaf()) return nodes.push_back(id);
    const bool at_an_end = (node.begin == 0 || node.end == tree.size()) && node.size() > tree.size() / 128;
    open.emplace(at_an_end, tree.space().max_distance2(tree.box(id), tree.box(id)), id);
  };
  add(0);
  while (!open.empty()) {
    const Index id = std::get<Index>(open.top());
    const bool room = nodes.size() + open.size() < tree.context().tuning.top_boxes;
    open.pop();
    if (room) {
      add(id + 1);
      add(tree.node(id).right);
    } else {
      nodes.push_back(id);
    }
  }
  std::ranges::sort(nodes);
  return nodes;
}

}  // namespace

TopTree::TopTree(const Communicator& comm, const Tree& tree)
    : own_nodes_(covering_nodes(tree)), leaders_(tree.context()) {
  const std::size_t dim = tree.dim();
  std::vector<double> mine;
  for (const Index id : own_nodes_) {
    const Index leader = tree.node(id).leader;
    mine.insert(mine.end(), tree.box(id).low, tree.box(id).high + dim);
    tree.append_point(leader, mine);
    mine.insert(mine.end(), {std::bit_cast<double>(std::int64_t{tree.row(leader)}),
                             std::bit_cast<double>(std::int64_t{comm.rank()})});
  }
  const std::vector<double> records = comm.gather_all(mine);
  std::vector<double> points;
  std::vector<Row> rows;
  for (Index box = 0; box < records.size() / record_width(dim); ++box) {
    const double* leader = &records[box * record_width(dim) + 2 * dim];
    const auto rank = static_cast<int>(std::bit_cast<std::int64_t>(leader[dim + 1]));
    if (rank == comm.rank()) continue;
    foreign_.push_back({rank, box});
    points.insert(points.end(), leader, leader + dim);
    rows.push_back(std::bit_cast<std::int64_t>(leader[dim]));
  }
  if (foreign_.empty()) return;
  hulls_.resize((2 * foreign_.size() - 1) * 2 * dim);
  fill_hulls(0, 0, foreign_.size(), records);
  std::vector<Index> places;
  leaders_ = make_tree(tree.context(), points, rows, {}, &places);
  box_of_leader_.resize(leaders_.size());
  for (std::size_t i = 0; i < places.size(); ++i) box_of_leader_[places[i]] = foreign_[i].box;
}

std::vector<int> TopTree::ranks_near(Box box, double radius2) const {
  std::vector<int> ranks;
  if (!has_foreign_boxes()) return ranks;
  search(box, radius2, 0, 0, foreign_.size(), [&](const Foreign& foreign, Box) {
    if (ranks.empty() || ranks.back() != foreign.rank) ranks.push_back(foreign.rank);
  });
  return ranks;
}

void TopTree::fill_hulls(std::size_t hull, std::size_t begin, std::size_t end,
                         const std::vector<double>& records) {
  const std::size_t dim = leaders_.dim();
  double* box = &hulls_[2 * dim * hull];
  if (end - begin == 1) {
    std::copy_n(&records[foreign_[begin].box * record_width(dim)], 2 * dim, box);
    return;
  }
  const std::size_t middle = (begin + end) / 2;
  const std::size_t second = hull + 2 * (middle - begin);
  fill_hulls(hull + 1, begin, middle, records);
  fill_hulls(second, middle, end, records);
  const double* left = box + 2 * dim;
  const double* right = &hulls_[2 * dim * second];
  for (std::size_t axis = 0; axis < dim; ++axis) {
    box[axis] = std::min(left[axis], right[axis]);
    box[dim + axis] = std::max(left[dim + axis], right[dim + axis]);
  }
}

}  // namespace netprune
