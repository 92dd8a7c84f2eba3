#include "core/local_search/center_search.hpp"

#include <algorithm>
#include <optional>

#include "core/local_search/swap_cover.hpp"

namespace netprune {
namespace {

/// The shares of the squared radius that one attempt tries to take off.
constexpr double first_cut = 0.08;
constexpr double last_cut = 0.002;
/// An attempt stalls after this many swaps for each location.
constexpr std::int64_t swaps_per_location = 20;

/// The largest squared distance from a location to the nearest of `centers`, which ascend. If the work runs
/// out first, it is only a lower bound.
double covering_radius2(SearchEffort& effort, const std::vector<Index>& centers) {
  const Tree tree = effort.points().subset(centers);
  double largest = 0;
  Index near = centers.front();
  for (Index location = 0; location < effort.points().size() && !effort.exhausted(); ++location) {
    // The previous location's centre is usually near enough to show that this one cannot raise the maximum.
    double least = effort.distance2(location, near);
    if (least <= largest) continue;
    effort.for_each_within(tree, location, least, [&](Index center, double distance2) {
      if (distance2 >= least) return;
      least = distance2;
      near = centers[center];
    });
    largest = std::max(largest, least);
  }
  return largest;
}

}  // namespace

std::vector<Index> search_centers(const Tree& points, std::vector<Index> centers, std::int64_t work,
                                  std::uint64_t seed) {
  std::ranges::sort(centers);
  if (centers.empty() || work <= 0) return centers;
  SearchEffort effort(points, work, seed);
  double distance2 = covering_radius2(effort, centers);
  std::optional<SwapCover> search;
  for (double cut = first_cut; cut >= last_cut && distance2 > 0 && !effort.exhausted();) {
    if (!search) search.emplace(effort, centers);
    // An attempt may be hopeless, so it leaves half of the work to more modest ones.
    const std::int64_t before = effort.left();
    const std::int64_t reserve = cut / 3 < last_cut ? 0 : before / 2;
    if (search->cover(distance2 * (1 - cut), swaps_per_location * points.size(), reserve)) {
      centers = search->centers();
      std::ranges::sort(centers);
      distance2 = covering_radius2(effort, centers);
      const bool hard = before - effort.left() > before / 16;
      if (hard) cut = std::max(cut / 1.5, last_cut);
    } else {
      search.reset();
      cut /= 3;
    }
  }
  return centers;
}

}  // namespace netprune
