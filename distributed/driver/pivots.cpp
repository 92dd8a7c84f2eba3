#include "distributed/driver/pivots.hpp"

#include "core/base/hash.hpp"
#include "core/base/portable_math.hpp"
#include "distributed/driver/working_set.hpp"
#include "distributed/groups/components.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// The paper's constants for the sizes of the logarithmic and the large sample, and of a small component.
constexpr double small_sample_factor = 8;
constexpr double large_sample_factor = 1;
constexpr double small_component_factor = 8;

/// That quantile of the distances from the sample to their nearest other locations in `target`.
double nearest_distance_at(double quantile, const DistributedTree& target, const Tree& tree,
                           std::span<const Index> sample) {
  std::vector<Observation> nearest;
  visit_nearest(target, tree, tree.select(sample), {.skip_zero = true}, [&](Index, double distance2) {
    nearest.push_back({distance2, 1});
  });
  const auto size = static_cast<double>(target.comm().sum(std::ssize(nearest)));
  return target.space().distance(
      select_kth(target.comm(), nearest, std::llround(std::ceil(quantile * size))));
}

/// Works on distinct locations of weight 1.
class MiddleSearch {
 public:
  MiddleSearch(std::shared_ptr<const DistributedTree> global, std::uint64_t seed)
      : shared_(std::move(global)),
        global_(*shared_),
        tree_(global_.tree()),
        seed_(seed),
        log_n_(portable::log(static_cast<double>(global_.size()))),
        few_(std::llround(std::ceil(small_sample_factor * log_n_))) {}

  [[nodiscard]] MiddlePivot run() const {
    const double estimate = estimate_log_distance();
    if (!share_is_within(0.75, estimate)) return {estimate, MiddlePivot::Branch::estimate};
    const double log_squared = std::ceil(log_n_ * log_n_);
    const double smaller = estimate / (64 * log_squared);
    if (!share_is_within(0.5, smaller)) return {low_spread(smaller / 4), MiddlePivot::Branch::low_spread};
    return {small_components(estimate / (8 * log_squared), log_squared),
            MiddlePivot::Branch::small_components};
  }

 private:
  [[nodiscard]] std::vector<Index> sample(const Selection& from, std::int64_t size, int stream) const {
    return sample_locations(global_.comm(), tree_, from, global_.comm().sum(count_of(from)), size,
                            draw(seed_, stream));
  }

  /// estLogDist.
  [[nodiscard]] double estimate_log_distance() const {
    const auto many =
        std::llround(std::ceil(large_sample_factor * static_cast<double>(global_.size()) / log_n_));
    const double estimate = nearest_distance_at(0.25, *global_.subset(sample(tree_.all(), many, 0)), tree_,
                                                sample(tree_.all(), few_, 1));
    return estimate < infinity ? estimate : any_nearest_distance();
  }

  /// deciderM, which has to count the locations that have a neighbour, and not the pairs.
  [[nodiscard]] bool share_is_within(double share, double radius) const {
    const Selection lonely =
        with_none_within(global_, tree_, tree_.all(), global_.space().within(radius), true);
    const std::int64_t close = global_.size() - global_.comm().sum(count_of(lonely));
    return static_cast<double>(close) >= share * static_cast<double>(global_.size());
  }

  /// lowSpread. The net picks the location, and the pivot is then its exact distance.
  [[nodiscard]] double low_spread(double least) const {
    double move = 0;
    const WorkingSet working = WorkingSet(shared_, nullptr).netted(least / 8, draw(seed_, 2), move);
    const DistributedTree& net = working.first();
    const Tree drawn = sample_by_weight(net.tree(), net.tree().all(), net.weight(), few_, draw(seed_, 3));
    const Weight total = global_.comm().sum(drawn.total_weight());
    if (total == 0 || net.size() == 1) return any_nearest_distance();
    std::vector<double> nearest(drawn.size());
    std::vector<Observation> seen;
    visit_nearest(net, drawn, drawn.all(), {.skip_zero = true}, [&](Index i, double distance2) {
      seen.push_back({nearest[i] = distance2, drawn.weight(i)});
    });
    const double middle = select_kth(global_.comm(), seen, std::max<Weight>(1, total * 5 / 8));
    const Row row =
        least_row(global_.comm(), drawn, drawn.where([&](Index i) { return nearest[i] == middle; }));
    return nearest_distance_at(1, global_, tree_, locations_named(tree_, row));
  }

  /// smallComp, with exact neighbours in place of a scan of each component.
  [[nodiscard]] double small_components(double linking_length, double log_squared) const {
    Components components(global_);
    components.link(global_.space().within(linking_length));
    const Grouping grouping = components.grouping();
    const auto at_least = [&](double size) {
      return groups_meeting(global_.comm(), grouping, weight_at_least(std::llround(size), tree_));
    };
    const std::vector<bool> several = at_least(2);
    const std::vector<bool> large = at_least(small_component_factor * log_squared + 1);
    const Selection small =
        tree_.where([&](Index i) { return several[grouping.piece_of[i]] && !large[grouping.piece_of[i]]; });
    if (global_.comm().all(count_of(small) == 0)) return any_nearest_distance();
    return nearest_distance_at(0.5, global_, tree_, sample(small, few_, 4));
  }

  /// For the samples that go wrong, which cost time and never the answer.
  [[nodiscard]] double any_nearest_distance() const {
    return median_nearest_distance(global_, few_, draw(seed_, 5));
  }

  std::shared_ptr<const DistributedTree> shared_;
  const DistributedTree& global_;
  const Tree& tree_;
  std::uint64_t seed_;
  double log_n_;
  std::int64_t few_;
};

}  // namespace

double median_nearest_distance(const DistributedTree& global, std::int64_t sample_size, std::uint64_t seed) {
  const Tree& tree = global.tree();
  return nearest_distance_at(
      0.5, global, tree, sample_locations(global.comm(), tree, tree.all(), global.size(), sample_size, seed));
}

MiddlePivot middle_nearest_distance(const DistributedTree& global, std::uint64_t seed) {
  const std::vector<Index> all = global.tree().list(global.tree().all());
  return MiddleSearch(global.subset(all, std::vector<Weight>(all.size(), 1)), seed).run();
}

}  // namespace netprune
