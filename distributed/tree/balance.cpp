#include "distributed/tree/balance.hpp"

#include <algorithm>
#include <functional>

namespace netprune {
namespace {

/// More ranges even out the cost better, and lengthen the borders as their cube root.
constexpr std::size_t ranges_for_each_rank = 8;

struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;
  std::int64_t locations = 0;
  std::int64_t log_widths = 0;  ///< summed over the locations

  [[nodiscard]] double sparseness() const {
    return static_cast<double>(log_widths) / static_cast<double>(std::max<std::int64_t>(locations, 1));
  }
};

}  // namespace

// The sort costs the same for every point, but a search in a void can cost several times one in a clump, and
// each job has its own ratio. So no one cut by cost suits all steps. Instead the curve is cut into equal
// ranges, which are sorted by density and dealt in rounds, and every rank gets the same mixture.
std::vector<Index> deal_cells(std::span<const CellLoad> cells, std::size_t ranks, std::size_t most_ranges) {
  std::vector<Range> ranges(ranks * std::clamp<std::size_t>(most_ranges, 1, ranges_for_each_rank));
  std::size_t total = 1;
  for (const CellLoad& cell : cells) total += cell.locations;
  for (std::size_t i = 0, before = 0; i < cells.size(); before += cells[i++].locations) {
    Range& range = ranges[(before + cells[i].locations / 2) * ranges.size() / total];
    if (range.end == 0) range.begin = i;
    range.end = i + 1;
    range.locations += cells[i].locations;
    range.log_widths += std::int64_t{cells[i].locations} * cells[i].log_width;
  }
  std::ranges::stable_sort(ranges, {}, &Range::sparseness);

  std::vector<Index> owners(cells.size());
  std::vector<std::pair<std::int64_t, Index>> hands(ranks);  // Each has its locations and its rank.
  for (Index rank = 0; rank < ranks; ++rank) hands[rank].second = rank;
  for (auto round = ranges.begin(); round != ranges.end();) {
    // The largest range of a round goes to the rank that has least.
    std::ranges::stable_sort(round, round + std::ssize(hands), std::greater<>(), &Range::locations);
    std::ranges::sort(hands);
    for (auto& [locations, rank] : hands) {
      std::fill(owners.begin() + round->begin, owners.begin() + round->end, rank);
      locations += round++->locations;
    }
  }
  return owners;
}

}  // namespace netprune
