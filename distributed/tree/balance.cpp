#include "distributed/tree/balance.hpp"

#include <algorithm>
#include <functional>

namespace netprune {
namespace {

/// More ranges even out the cost better, and lengthen the borders as their cube root.
constexpr std::size_t ranges_for_each_rank = 8;

/// A run of cells, or all that a rank has been dealt.
struct Share {
  double locations = 0;
  double gaps = 0;
  std::size_t begin = 0;  ///< or the rank
  std::size_t end = 0;
};

}  // namespace

// The sort costs the same for every point, but a search in a void can cost several times one in a clump, and
// each job has its own ratio. So no one cut by cost suits all steps. Instead the curve is cut into equal
// ranges, which are sorted by density and dealt in rounds, and every rank gets the same mixture.
std::vector<Index> deal_cells(std::span<const CellLoad> cells, std::size_t ranks, std::size_t most_ranges) {
  std::vector<Share> ranges(ranks * std::clamp<std::size_t>(most_ranges, 1, ranges_for_each_rank));
  std::size_t total = 1;
  for (const CellLoad& cell : cells) total += cell.locations;
  for (std::size_t i = 0, before = 0; i < cells.size(); before += cells[i++].locations) {
    Share& range = ranges[(before + cells[i].locations / 2) * ranges.size() / total];
    if (range.end == 0) range.begin = i;
    range.end = i + 1;
    range.locations += cells[i].locations;
    range.gaps += cells[i].gaps;
  }
  std::ranges::stable_sort(ranges, std::greater<>(), &Share::gaps);

  std::vector<Index> owners(cells.size());
  std::vector<Share> hands(ranks);
  for (std::size_t rank = 0; rank < ranks; ++rank) hands[rank].begin = rank;
  for (std::size_t dealt = 0; dealt < ranges.size(); dealt += ranks) {
    // The largest of a round goes to the rank that has least. The denser half evens out the points.
    const auto measure = 2 * dealt < ranges.size() ? &Share::gaps : &Share::locations;
    const auto round = std::span(ranges).subspan(dealt, ranks);
    std::ranges::stable_sort(round, std::greater<>(), measure);
    std::ranges::stable_sort(hands, {}, measure);
    for (std::size_t i = 0; i < ranks; ++i) {
      std::fill(owners.begin() + round[i].begin, owners.begin() + round[i].end, hands[i].begin);
      hands[i].locations += round[i].locations;
      hands[i].gaps += round[i].gaps;
    }
  }
  return owners;
}

}  // namespace netprune
