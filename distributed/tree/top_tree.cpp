#include "distributed/tree/top_tree.hpp"

#include <queue>

#include "core/base/assertion.hpp"
#include "core/tree/router.hpp"
#include "distributed/comm/archive_mail.hpp"

namespace netprune {
namespace {

/// A box that reaches into another rank's cells draws all their queries, so those are split first, and far
/// past the usual number. Then come the widest, since a surface fills a box badly.
std::vector<Index> covering_nodes(const Communicator& comm, const Tree& tree) {
  std::vector<Index> nodes;
  if (tree.empty()) return nodes;
  const std::size_t most = comm.tuning().top_boxes;
  // Every rank holds all the boxes, so from 16 ranks to 64 each has fewer.
  const std::size_t usual =
      comm.size() == 1 ? 1 : std::clamp<std::size_t>(16 * most / comm.size(), most / 4, most);
  const Router* owners = tree.context().owners;
  std::priority_queue<std::tuple<bool, double, Index>> open;
  const auto add = [&](Index id) {
    if (tree.node(id).leaf()) return nodes.push_back(id);
    const Box box = tree.box(id);
    open.emplace(owners != nullptr && owners->part_of(box) == no_index, tree.space().max_distance2(box, box),
                 id);
  };
  for (add(0); !open.empty();) {
    const auto [straddles, width2, id] = open.top();
    const bool room = nodes.size() + open.size() < (straddles ? 2 * most : usual);
    open.pop();
    if (room) {
      add(id + 1);
      add(tree.node(id).right);
    } else {
      nodes.push_back(id);
    }
  }
  return nodes;
}

/// Widens `hull` to hold `box`.
void enclose(std::size_t dim, const double* box, double* hull) {
  for (std::size_t axis = 0; axis < dim; ++axis) {
    hull[axis] = std::min(hull[axis], box[axis]);
    hull[dim + axis] = std::max(hull[dim + axis], box[dim + axis]);
  }
}

}  // namespace

TopTree::TopTree(const Communicator& comm, const Tree& tree) : leaders_(tree.context()) {
  const std::size_t dim = tree.dim();
  const std::vector<Index> own_nodes = covering_nodes(comm, tree);
  ArchiveMail mail;
  mail.to(0) << tree.size() << tree.total_weight() << static_cast<Index>(own_nodes.size());
  std::vector<double> entry;  // A box's two corners, and its leader.
  for (const Index id : own_nodes) {
    entry.assign(tree.box(id).low, tree.box(id).high + dim);
    tree.append_point(tree.node(id).leader, entry);
    mail.to(0) << boost::serialization::make_array(entry.data(), 3 * dim) << tree.row(tree.node(id).leader);
  }
  mail.replicate(comm);

  bounding_box_.resize(dim, infinity);
  bounding_box_.resize(2 * dim, -infinity);
  entry.resize(3 * dim);
  std::vector<int> ranks;
  std::vector<double> corners;
  std::vector<double> points;
  std::vector<Row> rows;
  InArchive& all = mail.from(0);
  for (int rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) locations_before_ = locations_;
    locations_ += read_next<Index>(all);
    weight_ += read_next<Weight>(all);
    for (auto boxes = read_next<Index>(all); boxes > 0; --boxes) {
      Row row = 0;
      all >> boost::serialization::make_array(entry.data(), 3 * dim) >> row;
      enclose(dim, entry.data(), bounding_box_.data());
      if (rank == comm.rank()) continue;
      ranks.push_back(rank);
      corners.insert(corners.end(), entry.begin(), entry.begin() + 2 * dim);
      points.insert(points.end(), entry.begin() + 2 * dim, entry.end());
      rows.push_back(row);
    }
  }
  if (ranks.empty()) return;
  std::vector<Index> places;
  leaders_ = make_tree(tree.context(), points, rows, {}, &places);
  NETPRUNE_ASSERT(leaders_.size() == ranks.size());
  foreign_.resize(ranks.size());
  std::vector<const double*> boxes(ranks.size());
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    foreign_[places[i]] = ranks[i];
    boxes[places[i]] = &corners[2 * dim * i];
  }
  hulls_.resize((2 * foreign_.size() - 1) * 2 * dim);
  fill_hulls(0, 0, foreign_.size(), boxes);
}

void TopTree::list_near(NearBoxes& near, std::size_t hull, std::size_t begin, std::size_t end) const {
  const std::size_t dim = leaders_.dim();
  const Box box{&hulls_[2 * dim * hull], &hulls_[2 * dim * hull + dim]};
  if (leaders_.space().min_distance2({&near.region[0], &near.region[dim]}, box) > near.radius2) return;
  if (end - begin == 1) return near.boxes.push_back({foreign_[begin], box});
  const std::size_t middle = (begin + end) / 2;
  list_near(near, hull + 1, begin, middle);
  list_near(near, hull + 2 * (middle - begin), middle, end);
}

// Questions come along the curve, so a first list is for a region several times as wide as the question's
// box. Most such lists are empty. Or they come down a tree, so a long list is thinned out and kept.
const TopTree::NearBoxes& TopTree::boxes_near(Box around, double radius2) const {
  constexpr std::size_t short_list = 8;           // So few boxes are quicker tested than thinned out.
  constexpr std::size_t slower_than_a_walk = 96;  // So many are quicker found again from the hulls.
  const Space& space = leaders_.space();
  const std::size_t dim = space.dim();
  const auto holds = [&](const NearBoxes& near) {
    bool inside = radius2 <= near.radius2;
    for (std::size_t a = 0; a < dim; ++a)
      inside &= near.region[a] <= around.low[a] && around.high[a] <= near.region[dim + a];
    return inside;
  };
  while (depth_ > 0 && !holds(nested_[depth_ - 1])) --depth_;
  if (depth_ > 0 && nested_[depth_ - 1].boxes.size() <= short_list) return nested_[depth_ - 1];
  const double growth = depth_ == 0 ? 2 : 0;  // A wider region lasts longer, and is less often empty.
  if (depth_ == nested_.size() || (depth_ > 0 && nested_[depth_ - 1].boxes.size() > slower_than_a_walk))
    depth_ = 0;
  NearBoxes& near = nested_[depth_++];
  near.region.resize(2 * dim);
  for (std::size_t a = 0; a < dim; ++a) {
    const double margin = growth * (around.high[a] - around.low[a]);
    // Distances to a box hold only inside a period.
    near.region[a] = std::max(around.low[a] - margin, space.period(a) < infinity ? 0 : -infinity);
    near.region[dim + a] = std::min(around.high[a] + margin, space.period(a));
  }
  near.radius2 = (1 + growth / 2) * radius2;
  near.boxes.clear();
  if (depth_ == 1)
    list_near(near, 0, 0, foreign_.size());
  else
    std::ranges::copy_if(nested_[depth_ - 2].boxes, std::back_inserter(near.boxes), [&](const auto& foreign) {
      return space.min_distance2(around, foreign.second) <= radius2;
    });
  return near;
}

template <class LanesAt>
void TopTree::note_ranks(Box around, double radius2, const LanesAt& lanes_at) const {
  for (const auto& [rank, box] : boxes_near(around, radius2).boxes) {
    if (leaders_.space().min_distance2(around, box) > radius2) continue;
    const Lanes lanes = lanes_at(box);
    if (lanes == 0) continue;
    const auto earlier = std::ranges::find(visits_.rbegin(), visits_.rend(), rank, &Visit::rank);
    (earlier != visits_.rend() ? *earlier : visits_.emplace_back(Visit{rank, 0})).lanes |= lanes;
  }
}

const std::vector<TopTree::Visit>& TopTree::ranks_reached(const Queries& queries) const {
  visits_.clear();
  if (!has_foreign_boxes() || queries.lanes == 0) return visits_;
  const Kernels& kernels = leaders_.kernels();
  note_ranks(queries.box, kernels.greatest(queries.distance2.data(), queries.lanes), [&](Box box) {
    return kernels.touch(leaders_.space(), queries.points, queries.lanes, box, queries.distance2.data());
  });
  return visits_;
}

const std::vector<TopTree::Visit>& TopTree::ranks_near(Box box, double radius2) const {
  visits_.clear();
  if (has_foreign_boxes()) note_ranks(box, radius2, [](Box) { return Lanes{1}; });
  return visits_;
}

void TopTree::fill_hulls(std::size_t hull, std::size_t begin, std::size_t end,
                         const std::vector<const double*>& boxes) {
  const std::size_t dim = leaders_.dim();
  double* box = &hulls_[2 * dim * hull];
  if (end - begin == 1) {
    std::copy_n(boxes[begin], 2 * dim, box);
    return;
  }
  const std::size_t middle = (begin + end) / 2;
  const std::size_t second = hull + 2 * (middle - begin);
  fill_hulls(hull + 1, begin, middle, boxes);
  fill_hulls(second, middle, end, boxes);
  std::copy_n(box + 2 * dim, 2 * dim, box);
  enclose(dim, &hulls_[2 * dim * second], box);
}

}  // namespace netprune
