#include "distributed/deciders/linkage.hpp"

#include "core/families/groups.hpp"
#include "distributed/steps/nearest.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// A proposal steps by this factor on the squared distance, and by its square each further time, up to
/// a step over which each component still has few edges. Longer steps are fewer, but overflow the edges'
/// budget.
constexpr double first_step = 1.25;
constexpr double longest_step = 16;
constexpr int most_steps = 8;
/// Each search for the shortest edge that gives up is wasted, so a few steps must reach any patience.
constexpr double patience_growth = 64;

Census census_of_locations(const DistributedTree& global, const Sketches* sketches) {
  if (sketches == nullptr) return {global.size(), 0};
  const SketchTester tester(*sketches);
  return {global.size(),
          global.comm().sum(count_of(global.tree().where([&](Index i) { return tester.meets(i); })))};
}

}  // namespace

Linkage::Linkage(const DistributedTree& global, std::shared_ptr<const Sketches> sketches, Condition condition,
                 double quantile)
    : Threshold(global.space()),
      global_(global),
      sketches_(std::move(sketches)),
      condition_(std::move(condition)),
      quantile_(quantile),
      base_(global) {}

Proposal Linkage::propose(std::uint64_t seed) {
  if (is_zero()) return {};
  const Tree& tree = global_.tree();
  const Communicator& comm = global_.comm();
  const Tree sample = tree.subset(
      sample_locations(comm, tree, tree.all(), global_.size(), comm.tuning().sample_points, seed));
  std::vector<Observation> nearest;
  visit_nearest(global_, sample, sample.all(), {.skip_zero = true}, [&](Index, double distance2) {
    nearest.push_back({distance2, 1});
  });
  const auto size = static_cast<double>(comm.sum(std::ssize(nearest)));
  // Two standard deviations low: a test that fails keeps its components, and one that holds is undone.
  const double k = quantile_ * size - 2 * std::sqrt(size * quantile_ * (1 - quantile_));
  double low = select_kth(comm, nearest, std::llround(std::clamp(k, 1.0, size)));
  double high = low;
  double step = first_step;
  for (int steps = 0; steps < most_steps && at_most(low); ++steps, step = std::min(step * step, longest_step))
    high = std::exchange(low, low / step);
  for (int steps = 0; steps < most_steps && !at_most(high);
       ++steps, step = std::min(step * step, longest_step))
    low = std::exchange(high, high * step);
  return Bounds{space().distance(low), space().distance(high)};
}

bool Linkage::test(double distance2) {
  if (graph_) return test_on_graph(distance2);
  const Communicator& comm = global_.comm();
  if (distance2 == 0) return condition_(census_of_locations(global_, sketches_.get()));
  if (auto edges = base_.bridges(distance2, patience_, next_try_)) {
    ComponentGraph graph = base_.graph(sketches_.get(), *edges);
    if (condition_(graph.joined_up_to(comm, distance2).census(comm))) {
      graph_ = std::move(graph);
      edges_ = std::move(*edges);
      edges_radius2_ = distance2;
      return true;
    }
    base_.link(*edges, distance2);
    next_try_ = holds();  // The edges of this step fitted, so those of the rest of the way may.
  } else {
    // Linking cannot be undone, so the components are copied first, unless each is still a single location.
    std::optional<Components> before;
    if (base_radius2_ > 0) before = base_;
    base_.link(distance2);
    if (condition_(base_.graph(sketches_.get()).census(comm))) {
      base_ = before ? std::move(*before) : Components(global_);
      return true;
    }
  }
  base_radius2_ = distance2;
  return false;
}

bool Linkage::test_on_graph(double distance2) {
  ComponentGraph joined = graph_->joined_up_to(global_.comm(), distance2);
  const bool held = condition_(joined.census(global_.comm()));
  graph_ = held ? graph_->without_edges_above(distance2) : std::move(joined);
  return held;
}

void Linkage::narrow() {
  if (graph_) {
    Histogram::Bin range;
    for (const Edge& edge : graph_->edges())
      range = range + Histogram::Bin{0, edge.distance2, edge.distance2};
    range = global_.comm().reduce(range, std::plus<>());
    note(just_below(range.least), false);
    note(range.most, true);
    if (!solved()) at_most(halfway(range.least, range.most));
    return;
  }
  // Only an exact answer gets here. Among near ties, one whole search for the shortest edge costs less than
  // the many tests that would close in on it.
  patience_ *= patience_growth;
  // After an overflow this is a typical edge: where many are tied, as on a lattice, no bisection would do.
  const double distance2 = std::exchange(next_try_, infinity);
  if (distance2 == infinity || distance2 <= fails()) return Threshold::narrow();
  at_most(std::min(distance2, just_below(holds())));
}

Components& Linkage::components_at(double distance2) {
  graph_.reset();
  if (distance2 > base_radius2_)
    distance2 <= edges_radius2_ ? base_.link(edges_, distance2) : base_.link(distance2);
  base_radius2_ = distance2;
  return base_;
}

}  // namespace netprune
