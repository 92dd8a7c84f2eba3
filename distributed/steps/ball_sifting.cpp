#include "distributed/steps/ball_sifting.hpp"

#include "core/geometry/curve.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

// A group's extent is how far it reaches from its middle, as a share of the balls' radius.
// Wider groups settle more queries at once, and more of them stay in doubt.
constexpr double widest_extent = 0.3;
constexpr double narrowest_extent = 0x1p-20;
/// A group in doubt is split into parts of this share of its extent: fewer levels against fewer tests.
constexpr double extent_of_a_part = 0.6;
/// The wider a group, the likelier it stays in doubt, so it needs this many queries times its extent to pay.
constexpr double queries_for_each_extent = 128;
constexpr Index fewest_queries = 4;
/// A level of very large balls is tested in this many parts, since the first few may be enough. Each costs
/// collectives.
constexpr std::size_t parts_of_a_level = 6;
/// A forecast pays if its sample has at most one in this many locations.
constexpr double least_thinning = 8;
/// About three standard deviations of the sampled weight in a ball. Less would skip tests that settle
/// something.
constexpr double forecast_error = 0.03;

/// Guesses the verdicts on very large balls, such as those of half the points, from a sample of the target.
/// Only those are then tested which are likely to settle something.
class Forecast {
 public:
  /// Collective.
  Forecast(const DistributedTree& target, Weight least, std::int64_t size)
      : sample_(target.comm(),
                sample_by_weight(target.tree(), target.tree().all(), target.weight(), size, 0)),
        lenient_(tester_for(target, least, 1 - forecast_error)),
        strict_(tester_for(target, least, 1 + forecast_error)) {}

  /// For the balls that may meet the requirement, or for those that may fail it.
  [[nodiscard]] const BallTester& tester(bool meet) const { return meet ? lenient_ : strict_; }

 private:
  [[nodiscard]] BallTester tester_for(const DistributedTree& target, Weight least, double factor) const {
    const double share = factor * static_cast<double>(least) / static_cast<double>(target.weight());
    return {sample_,
            weight_at_least(std::max<Weight>(1, std::llround(share * static_cast<double>(sample_.weight()))),
                            sample_.tree())};
  }

  DistributedTree sample_;
  BallTester lenient_;
  BallTester strict_;
};

class BallSifter {
 public:
  BallSifter(const BallTester& tester, const Tree& queries, const Selection& selection, double radius2)
      : comm_(tester.target().comm()),
        tester_(tester),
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

  BallVerdicts run(EnoughVerdicts enough, bool failures_only) && {
    if (comm_.any(!groups_.empty())) {
      make_forecast();
      while (sift_level(enough, failures_only)) continue;
    }
    return std::move(verdicts_);
  }

 private:
  /// The selected queries under a node, or if it is a leaf those in `lanes`.
  struct Group {
    Index node;
    Lanes lanes;
    double extent;
  };

  /// Tests the groups, and splits those that stay in doubt. Returns whether another level should follow.
  bool sift_level(EnoughVerdicts enough, bool failures_only) {
    const std::vector<Group> groups = std::exchange(groups_, {});
    std::vector<Index> places;
    const Tree middles = make_tree(queries_.context(), std::exchange(middles_, {}), {}, {}, &places);
    std::vector<double> extents(middles.size(), 0);
    for (std::size_t i = 0; i < groups.size(); ++i)
      extents[places[i]] = std::max(extents[places[i]], groups[i].extent);
    std::vector<bool> settled(middles.size(), false);
    // The verdict that needs less weight to be enough goes first.
    const bool meet_first = enough.met - verdicts_.met_weight <= enough.failed - verdicts_.failed_weight;
    const std::size_t parts = forecast_ ? parts_of_a_level : 1;
    for (const bool meet : {meet_first, !meet_first}) {
      for (std::size_t part = 0; part < parts && !(meet && failures_only); ++part) {
        const Selection asked =
            middles.where([&](Index i) { return !settled[i] && i * parts / middles.size() == part; });
        std::vector<bool> fresh(middles.size(), false);
        middles.for_each(proved(middles, asked, extents, meet),
                         [&](Index i) { settled[i] = fresh[i] = true; });
        for (std::size_t i = 0; i < groups.size(); ++i)
          if (fresh[places[i]])
            unsummed_[meet ? 0 : 1] +=
                mark(groups[i].node, groups[i].lanes, meet ? verdicts_.met : verdicts_.failed);
        if (parts == 1) continue;
        add_up_verdicts();
        if (enough.in(verdicts_)) return false;
      }
    }
    for (std::size_t i = 0; i < groups.size(); ++i)
      if (!settled[places[i]] && groups[i].extent > narrowest_extent) split(groups[i]);
    return add_up_verdicts() > 0 && !enough.in(verdicts_);
  }

  /// Returns the number of groups that wait on all ranks.
  std::int64_t add_up_verdicts() {
    std::array<std::int64_t, 3> totals{std::exchange(unsummed_[0], 0), std::exchange(unsummed_[1], 0),
                                       std::ssize(groups_)};
    comm_.reduce_each(std::span<std::int64_t>(totals), std::plus<>());
    verdicts_.met_weight += totals[0];
    verdicts_.failed_weight += totals[1];
    return totals[2];
  }

  void make_forecast() {
    const DistributedTree& target = tester_.target();
    const Weight least = tester_.family().least.value_or(0);
    if (least < 1) return;
    const double size = static_cast<double>(target.comm().tuning().sample_points) *
                        static_cast<double>(target.weight()) / static_cast<double>(least);
    if (size * least_thinning <= static_cast<double>(target.size()))
      forecast_.emplace(target, least, std::llround(std::max(size, 1.0)));
  }

  /// Middles whose balls meet the requirement even when shrunk by their extents, or fail it even when grown.
  [[nodiscard]] Selection proved(const Tree& middles, Selection asked, std::vector<double> extents,
                                 bool meet) const {
    const auto radius2 = [&](double extent) {
      const double radius = radius_ * (1 + (meet ? -1 : 1) * (extent + rounding_));
      return radius * radius;
    };
    std::ranges::transform(extents, extents.begin(), radius2);
    const auto keep_if_confirmed = [&](const BallTester& tester) {
      Selection met = tester.meeting(middles, asked, {std::max(radius2(0), radius2(widest_extent)), extents});
      if (meet)
        asked = std::move(met);
      else
        subtract(asked, met);
    };
    if (forecast_) keep_if_confirmed(forecast_->tester(meet));
    keep_if_confirmed(tester_);
    return asked;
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

  const Communicator& comm_;
  const BallTester& tester_;
  std::optional<Forecast> forecast_;
  const Tree& queries_;
  const Selection& selection_;
  std::size_t dim_;
  double radius_;  ///< in the embedding, where the triangle inequality holds for chords too
  double rounding_ = 0x1p-40;
  std::vector<Index> counts_;  ///< of the selected queries under each node
  std::vector<Group> groups_;
  std::vector<double> middles_;
  BallVerdicts verdicts_{queries_.none(), queries_.none()};
  std::array<Weight, 2> unsummed_{};  ///< what has met and failed on this rank since the last sum
};

}  // namespace

BallVerdicts sift_balls(const BallTester& tester, const Tree& queries, const Selection& selection,
                        double radius2, EnoughVerdicts enough, bool failures_only) {
  // The margins need room on both sides of the radius.
  if (radius2 < 0x1p-900 || radius2 > 0x1p1020) return {queries.none(), queries.none()};
  return BallSifter(tester, queries, selection, radius2).run(enough, failures_only);
}

}  // namespace netprune
