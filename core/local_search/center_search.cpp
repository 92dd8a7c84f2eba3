#include "core/local_search/center_search.hpp"

#include <algorithm>
#include <optional>
#include <queue>

#include "core/local_search/swap_cover.hpp"

namespace netprune {
namespace {

/// The shares of the squared radius that one attempt tries to take off. A deep cut saves attempts, and is
/// likelier to fail. So it is divided after a failure, and after a success that took a good part of the work.
constexpr double first_cut = 0.08;
constexpr double last_cut = 0.002;
constexpr double after_failure = 3;
constexpr double after_hard_success = 1.5;
/// An attempt gives up after this many swaps for each location. More only spend the budget on small sets.
constexpr std::int64_t swaps_per_location = 20;

/// The least squared distance within which `centers`, which ascend, and the fixed ones have all but the
/// outliers. If the work runs out first, it is only a lower bound.
double covering_radius2(const SearchProblem& problem, SearchEffort& effort,
                        const std::vector<Index>& centers) {
  const Tree tree = problem.points.subset(centers);
  // The widest gaps so far, the least on top: just enough of them to outweigh the outliers.
  std::priority_queue<std::pair<double, Weight>, std::vector<std::pair<double, Weight>>, std::greater<>>
      widest;
  Weight weight = 0;
  double largest = 0;
  Index near = centers.front();
  for (Index location = 0; location < problem.points.size() && !effort.exhausted(); ++location) {
    // The previous location's centre is usually near enough to show that this one cannot raise the maximum.
    double least = effort.distance2(location, near);
    if (!problem.fixed_gaps.empty()) least = std::min(least, problem.fixed_gaps[location]);
    if (least <= largest) continue;
    effort.for_each_within(tree, location, least, [&](Index center, double distance2) {
      if (distance2 >= least) return;
      least = distance2;
      near = centers[center];
    });
    widest.emplace(least, problem.points.weight(location));
    for (weight += problem.points.weight(location); weight - widest.top().second > problem.outliers;
         widest.pop())
      weight -= widest.top().second;
    if (weight > problem.outliers) largest = widest.top().first;
  }
  return largest;
}

}  // namespace

std::vector<Index> search_centers(const SearchProblem& problem, std::vector<Index> centers, std::int64_t work,
                                  std::uint64_t seed) {
  std::ranges::sort(centers);
  NETPRUNE_ASSERT(std::ranges::adjacent_find(centers) == centers.end());
  if (centers.empty() || work <= 0) return centers;
  SearchEffort effort(problem.points, work, seed);
  double distance2 = covering_radius2(problem, effort, centers);
  std::optional<SwapCover> search;
  for (double cut = first_cut; cut >= last_cut && distance2 > 0 && !effort.exhausted();) {
    if (!search) search.emplace(problem, effort, centers);
    // An attempt may be hopeless, so it leaves half of the work to more modest ones.
    const std::int64_t before = effort.left();
    const std::int64_t reserve = cut / after_failure < last_cut ? 0 : before / 2;
    if (search->cover(distance2 * (1 - cut), swaps_per_location * problem.points.size(), reserve)) {
      centers = search->centers();
      std::ranges::sort(centers);
      distance2 = covering_radius2(problem, effort, centers);
      const bool hard = before - effort.left() > before / 16;
      if (hard) cut = std::max(cut / after_hard_success, last_cut);
    } else {
      search.reset();
      cut /= after_failure;
    }
  }
  return centers;
}

std::vector<Index> search_fewest_centers(const SearchProblem& problem, std::vector<Index> centers,
                                         double radius2, std::int64_t necessary, std::int64_t work,
                                         std::uint64_t seed) {
  std::ranges::sort(centers);
  SearchEffort effort(problem.points, work, seed);
  SwapCover search(problem, effort, centers);
  while (search.cover(radius2, swaps_per_location * problem.points.size(), 0)) {
    centers = search.centers();
    effort.spend(centers.size() / 16);
    if (std::ssize(centers) <= std::max<std::int64_t>(necessary, 1)) break;
    search.drop_center();
  }
  std::ranges::sort(centers);
  return centers;
}

}  // namespace netprune
