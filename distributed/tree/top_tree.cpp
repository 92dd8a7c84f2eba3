#include "distributed/tree/top_tree.hpp"

#include <queue>

#include "distributed/comm/exchanges.hpp"

namespace netprune {
namespace {

constexpr std::size_t landmarks_for_each_rank = 16;
constexpr std::size_t locations_for_each_box = 8192;

/// What the ranks tell each other before they choose their boxes.
struct RankSurvey {
  std::size_t boxes;              ///< for each rank
  std::vector<double> landmarks;  ///< evenly spaced locations of other ranks, inside this one's bounding box
};

bool box_holds(const Tree& tree, Index id, const double* point) {
  return tree.space().min_distance2({point, point}, tree.box(id)) == 0;
}

/// Collective. A rank's range is a dozen cells or so, but far more where it ends inside a dense clump. Few
/// ranks, or large ones, can afford to tell those.
RankSurvey survey_ranks(const Communicator& comm, const Tree& tree) {
  const std::size_t dim = tree.dim();
  const std::size_t most = comm.tuning().top_boxes;
  RankSurvey survey{std::clamp<std::size_t>(16 * most / comm.size(), most / 4 + 1, most), {}};
  std::vector<double> mine{static_cast<double>(tree.size())};
  for (std::size_t i = 0; i < landmarks_for_each_rank && !tree.empty(); ++i)
    tree.append_point(static_cast<Index>((2 * i + 1) * tree.size() / (2 * landmarks_for_each_rank)), mine);
  mine.resize(1 + landmarks_for_each_rank * dim);
  const std::vector<double> all = comm.gather_equal(mine);
  for (int rank = 0; rank < comm.size(); ++rank) {
    const double* told = &all[rank * mine.size()];
    const auto size = static_cast<std::size_t>(*told);
    survey.boxes = std::max(survey.boxes, std::min(size / locations_for_each_box, 3 * most / 2));
    if (rank == comm.rank() || size == 0 || tree.empty()) continue;
    for (const double* point = told + 1; point != told + mine.size(); point += dim)
      if (box_holds(tree, 0, point)) survey.landmarks.insert(survey.landmarks.end(), point, point + dim);
  }
  return survey;
}

/// A box that holds another rank's locations draws all their queries. So those with most landmarks are split
/// first, then those at the ends of the range, whose cells are shared with the neighbours, and then the
/// widest.
std::vector<Index> covering_nodes(const Tree& tree, const RankSurvey& survey) {
  std::vector<Index> nodes;
  if (tree.empty()) return nodes;
  std::priority_queue<std::tuple<int, bool, double, Index>> open;
  const auto add = [&](Index id) {
    const Node& node = tree.node(id);
    if (node.leaf()) return nodes.push_back(id);
    int landmarks = 0;
    for (std::size_t at = 0; at < survey.landmarks.size(); at += tree.dim())
      landmarks += box_holds(tree, id, &survey.landmarks[at]) ? 1 : 0;
    const bool at_an_end = (node.begin == 0 || node.end == tree.size()) && node.size() > tree.size() / 128;
    open.emplace(landmarks, at_an_end, tree.space().max_distance2(tree.box(id), tree.box(id)), id);
  };
  add(0);
  while (!open.empty()) {
    const Index id = std::get<Index>(open.top());
    const bool room = nodes.size() + open.size() < survey.boxes;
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

/// Widens `hull` to hold `box`.
void enclose(std::size_t dim, const double* box, double* hull) {
  for (std::size_t axis = 0; axis < dim; ++axis) {
    hull[axis] = std::min(hull[axis], box[axis]);
    hull[dim + axis] = std::max(hull[dim + axis], box[dim + axis]);
  }
}

}  // namespace

// Each rank tells its numbers of locations, weight and boxes, and then for each box the two corners, its
// leader and the leader's row.
TopTree::TopTree(const Communicator& comm, const Tree& tree) : leaders_(tree.context()) {
  const RankSurvey survey = survey_ranks(comm, tree);
  const std::vector<Index> own_nodes = covering_nodes(tree, survey);
  const std::size_t dim = tree.dim();
  const auto word = [](std::int64_t number) { return std::bit_cast<double>(number); };
  const auto number = [](double bits) { return std::bit_cast<std::int64_t>(bits); };
  std::vector<double> mine{word(tree.size()), word(tree.total_weight()), word(std::ssize(own_nodes))};
  for (const Index id : own_nodes) {
    mine.insert(mine.end(), tree.box(id).low, tree.box(id).high + dim);
    tree.append_point(tree.node(id).leader, mine);
    mine.push_back(word(tree.row(tree.node(id).leader)));
  }
  mine.resize(3 + survey.boxes * (3 * dim + 1));
  const std::vector<double> records = comm.gather_equal(mine);

  bounding_box_.resize(dim, infinity);
  bounding_box_.resize(2 * dim, -infinity);
  std::vector<const double*> boxes;

  for (int rank = 0; rank < comm.size(); ++rank) {
    const double* told = &records[rank * mine.size()];
    if (rank == comm.rank()) locations_before_ = locations_;
    locations_ += number(told[0]);
    weight_ += number(told[1]);
    for (std::int64_t i = 0; i < number(told[2]); ++i) {
      const double* record = told + 3 + i * (3 * dim + 1);
      enclose(dim, record, bounding_box_.data());
      if (rank == comm.rank()) continue;
      foreign_.push_back(rank);
      boxes.push_back(record);
      leader_points_.insert(leader_points_.end(), record + 2 * dim, record + 3 * dim);
      leader_rows_.push_back(number(record[3 * dim]));
    }
  }
  if (foreign_.empty()) return;
  hulls_.resize((2 * foreign_.size() - 1) * 2 * dim);
  fill_hulls(0, 0, foreign_.size(), boxes);
}

const Tree& TopTree::leaders() const {
  if (leaders_.empty() && has_foreign_boxes())
    leaders_ = make_tree(leaders_.context(), leader_points_, leader_rows_);
  return leaders_;
}

std::vector<int> TopTree::ranks_near(Box box, double radius2) const {
  std::vector<int> ranks;
  if (!has_foreign_boxes()) return ranks;
  search(box, radius2, 0, 0, foreign_.size(), [&](int rank, Box) {
    if (ranks.empty() || ranks.back() != rank) ranks.push_back(rank);
  });
  return ranks;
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
