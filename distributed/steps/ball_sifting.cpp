#include "distributed/steps/ball_sifting.hpp"

#include "core/geometry/curve.hpp"

namespace netprune {
namespace {

// A group's extent is how far it reaches from its middle, as a share of the balls' radius.
constexpr double widest_extent = 0.3;
constexpr double narrowest_extent = 0x1p-20;
constexpr double extent_of_a_part = 0.6;
/// The wider a group, the likelier it stays in doubt, so it needs this many queries times its extent to pay.
constexpr double queries_for_each_extent = 128;
constexpr Index fewest_queries = 4;

class BallSifter {
 public:
  BallSifter(const BallTester& tester, const Tree& queries, const Selection& selection, double radius2)
      : tester_(tester),
        queries_(queries),
        selection_(selection),
        dim_(queries.dim()),
        radius_(std::sqrt(radius2)),
        counts_(selection.size()) {
    for (std::size_t axis = 0; axis < dim_; ++axis)
      if (const double period = queries.space().period(axis); period < infinity)
        rounding_ += period / radius_ * 0x1p-50;
    for (auto id = static_cast<Index>(counts_.size()); id-- > 0;) {
      const Node& node = queries.node(id);
      counts_[id] = node.leaf() ? lane_count(selection[id]) : counts_[id + 1] + counts_[node.right];
    }
    if (!queries.empty() && rounding_ < widest_extent) add_groups(0, widest_extent);
  }

  BallVerdicts run(EnoughVerdicts enough, bool failures_only) {
    const Communicator& comm = tester_.target().comm();
    BallVerdicts verdicts{queries_.none(), queries_.none()};
    for (bool more = comm.any(!groups_.empty()); more && !enough.in(verdicts);) {
      const std::vector<Group> groups = std::exchange(groups_, {});
      std::vector<Index> places;
      const Tree middles = make_tree(queries_.context(), std::exchange(middles_, {}), {}, {}, &places);
      std::vector<double> extents(middles.size(), 0);
      for (std::size_t i = 0; i < groups.size(); ++i)
        extents[places[i]] = std::max(extents[places[i]], groups[i].extent);
      Selection open = middles.all();
      const Selection met = failures_only ? middles.none() : meeting(middles, open, extents, -1);
      subtract(open, met);
      const Selection doubtful = meeting(middles, open, extents, 1);

      enum class Verdict : char { fails, meets, doubt };
      std::vector<Verdict> verdict(middles.size(), Verdict::fails);
      middles.for_each(met, [&](Index i) { verdict[i] = Verdict::meets; });
      middles.for_each(doubtful, [&](Index i) { verdict[i] = Verdict::doubt; });
      std::array<std::int64_t, 3> totals{};
      for (std::size_t i = 0; i < groups.size(); ++i) {
        const Group& group = groups[i];
        if (verdict[places[i]] == Verdict::meets)
          totals[0] += mark(group.node, group.lanes, verdicts.met);
        else if (verdict[places[i]] == Verdict::fails)
          totals[1] += mark(group.node, group.lanes, verdicts.failed);
        else if (group.extent > narrowest_extent)
          split(group);
      }
      totals[2] = std::ssize(groups_);
      comm.reduce_each(std::span<std::int64_t>(totals), std::plus<>());
      verdicts.met_weight += totals[0];
      verdicts.failed_weight += totals[1];
      more = totals[2] > 0;
    }
    return verdicts;
  }

 private:
  /// The selected queries under a node, or if it is a leaf those in `lanes`.
  struct Group {
    Index node;
    Lanes lanes;
    double extent;
  };

  /// Those middles whose balls meet the requirement, once they have grown or shrunk by their extents.
  [[nodiscard]] Selection meeting(const Tree& middles, const Selection& asked, std::vector<double> extents,
                                  double sign) const {
    const auto radius2 = [&](double extent) {
      const double radius = radius_ * (1 + sign * (extent + rounding_));
      return radius * radius;
    };
    std::ranges::transform(extents, extents.begin(), radius2);
    return tester_.meeting(middles, asked, {std::max(radius2(0), radius2(widest_extent)), extents});
  }

  double extent_of(Box box, Point& middle) const {
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      middle[axis] = (box.low[axis] + box.high[axis]) / 2;
      if (std::abs(middle[axis]) < 0x1p-480) middle[axis] = 0;  // Its square would vanish.
    }
    return std::sqrt(queries_.space().max_distance2({middle.data(), middle.data()}, box)) / radius_;
  }

  void add(const Group& group, const Point& middle) {
    groups_.push_back(group);
    middles_.insert(middles_.end(), middle.begin(), middle.begin() + dim_);
  }

  void add_groups(Index id, double widest) {
    if (counts_[id] < fewest_queries) return;
    queries_.count_work(1);
    Point middle;
    const double extent = extent_of(queries_.box(id), middle);
    const bool pays = counts_[id] >= queries_for_each_extent * extent;
    if (queries_.node(id).leaf()) {
      if (pays) add_lanes(id, selection_[id], widest);
    } else if (pays && extent <= widest) {
      add({id, 0, extent}, middle);
    } else {
      add_groups(id + 1, widest);
      add_groups(queries_.node(id).right, widest);
    }
  }

  void add_lanes(Index leaf, Lanes lanes, double widest) {
    if (lane_count(lanes) < static_cast<int>(fewest_queries)) return;
    queries_.count_work(lane_count(lanes) / 4);
    const Block block = queries_.block(queries_.node(leaf).begin);
    Point low;
    Point high;
    for (std::size_t axis = 0; axis < dim_; ++axis) {
      low[axis] = high[axis] = block.axis(axis)[first_lane(lanes)];
      for_each_lane(lanes, [&](Index lane) {
        low[axis] = std::min(low[axis], block.axis(axis)[lane]);
        high[axis] = std::max(high[axis], block.axis(axis)[lane]);
      });
    }
    Point middle;
    const double extent = extent_of({low.data(), high.data()}, middle);
    if (lane_count(lanes) < queries_for_each_extent * extent) return;
    if (extent <= widest) return add({leaf, lanes, extent}, middle);
    const Wall wall = coarsest_wall(dim_, {low.data(), high.data()});
    Lanes first = 0;
    for_each_lane(lanes,
                  [&](Index lane) { first |= Lanes{block.axis(wall.axis)[lane] < wall.position} << lane; });
    add_lanes(leaf, first, widest);
    add_lanes(leaf, lanes & ~first, widest);
  }

  void split(const Group& group) {
    if (queries_.node(group.node).leaf())
      add_lanes(group.node, group.lanes, extent_of_a_part * group.extent);
    else
      add_groups(group.node, extent_of_a_part * group.extent);
  }

  /// Returns the weight of what it marks.
  Weight mark(Index id, Lanes lanes, Selection& marks) const {
    const Node& node = queries_.node(id);
    if (!node.leaf())
      return mark(id + 1, selection_[id + 1], marks) + mark(node.right, selection_[node.right], marks);
    marks[id] |= lanes;
    if (!queries_.weighted()) return lane_count(lanes);
    Weight weight = 0;
    for_each_lane(lanes, [&](Index lane) { weight += queries_.weight(node.begin + lane); });
    return weight;
  }

  const BallTester& tester_;
  const Tree& queries_;
  const Selection& selection_;
  std::size_t dim_;
  double radius_;  ///< in the embedding, where the triangle inequality holds for chords too
  double rounding_ = 0x1p-40;
  std::vector<Index> counts_;  ///< of the selected queries under each node
  std::vector<Group> groups_;
  std::vector<double> middles_;
};

}  // namespace

BallVerdicts sift_balls(const BallTester& tester, const Tree& queries, const Selection& selection,
                        double radius2, EnoughVerdicts enough, bool failures_only) {
  // The margins need room on both sides of the radius.
  if (radius2 < 0x1p-900 || radius2 > 0x1p1020) return {queries.none(), queries.none()};
  return BallSifter(tester, queries, selection, radius2).run(enough, failures_only);
}

}  // namespace netprune
