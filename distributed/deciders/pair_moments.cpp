// bracket_by_moments(). Few pairs of two cells are as far from their mean distance as the cells' corners
// allow, and Cantelli's inequality says how few. So cells may be about three times as wide as plain counting
// needs them, which a middle rank among points that fill space cannot do without.
#include <numeric>

#include "core/base/hash.hpp"
#include "distributed/deciders/pair_rank.hpp"
#include "distributed/steps/coarsen.hpp"

namespace netprune {
namespace {

constexpr std::size_t moment_axes = 3;
using Triple = std::array<double, moment_axes>;

/// Positions in a cell are rounded down to this many steps, so that sums are exact and have no order.
constexpr std::int64_t steps_in_a_cell = 4096;
/// Every rank holds all cells, and all pairs of them are looked at.
constexpr std::int64_t most_cells = 36000;
/// The diagonal of the coarsest cells that are tried, in units of eps times the distance. Coarse cells are
/// quick, and likelier to prove nothing, so up to so many ever finer grids follow.
constexpr double widest_diagonal = 2.5;
constexpr int most_grids = 12;
/// More pairs of cells place the interval better, and tell better whether a proof is worth a pass over all.
constexpr std::size_t pairs_for_a_guess = 1 << 16;

struct CellSums {
  Triple corner{};
  Weight weight = 0;
  std::array<Count, moment_axes> first{};
  std::array<std::array<Count, moment_axes>, moment_axes> second{};  ///< below the diagonal, and on it
};

/// All lengths except the corner are in units of a cell's diagonal.
struct CellMoments {
  Triple corner{};
  Triple mean{};        ///< from the corner
  double share = 0;     ///< of the set's weight
  double variance = 0;  ///< the mean squared distance from the mean
  Triple spreads{};     ///< the variance in a direction u is at most the sum of these times the squares of u
  double reach = 0;     ///< no point is farther from the mean
};

/// Collective. In the order of their corners.
std::map<Triple, CellSums> sum_cells(const DistributedTree& global, const Grid& grid) {
  const Tree& tree = global.tree();
  std::map<Triple, CellSums> cells;
  CellSums* cell = nullptr;
  for (Index location = 0; location < tree.size(); ++location) {
    tree.count_work(1);
    Triple corner{};
    std::array<std::int64_t, moment_axes> steps{};
    for (std::size_t axis = 0; axis < tree.dim(); ++axis) {
      const double x = tree.axis(axis)[location];
      corner[axis] = grid.wall(axis, x) + 0.0;
      steps[axis] = static_cast<std::int64_t>((x - corner[axis]) / grid.width(axis) * steps_in_a_cell);
    }
    if (cell == nullptr || cell->corner != corner)
      cell = &cells.try_emplace(corner, CellSums{corner}).first->second;
    const Weight weight = tree.weight(location);
    cell->weight += weight;
    for (std::size_t a = 0; a < moment_axes; ++a) {
      cell->first[a] += Count{weight} * steps[a];
      for (std::size_t b = 0; b <= a; ++b) cell->second[a][b] += Count{weight} * (steps[a] * steps[b]);
    }
  }
  std::vector<CellSums> own;
  for (const auto& [corner, sums] : std::exchange(cells, {})) own.push_back(sums);
  for (const CellSums& part : global.comm().gather_all(own)) {
    CellSums& whole = cells[part.corner];
    whole.weight += part.weight;
    for (std::size_t a = 0; a < moment_axes; ++a) {
      whole.first[a] += part.first[a];
      for (std::size_t b = 0; b <= a; ++b) whole.second[a][b] += part.second[a][b];
    }
  }
  return cells;
}

std::vector<CellMoments> moments_of(const DistributedTree& global, const Grid& grid) {
  Triple side{};
  for (std::size_t axis = 0; axis < global.space().dim(); ++axis)
    side[axis] = grid.width(axis) / std::sqrt(grid.diagonal());
  std::vector<CellMoments> cells;
  for (const auto& [corner, sums] : sum_cells(global, grid)) {
    const auto weight = static_cast<double>(sums.weight);
    CellMoments cell{.corner = corner, .share = weight / static_cast<double>(global.weight())};
    for (std::size_t a = 0; a < moment_axes; ++a)
      cell.mean[a] = static_cast<double>(sums.first[a]) / weight * side[a] / steps_in_a_cell;
    for (std::size_t a = 0; a < moment_axes; ++a) {
      // A diagonal matrix of the rows' sums of magnitudes dominates the covariance.
      for (std::size_t b = 0; b < moment_axes; ++b) {
        const double product = static_cast<double>(sums.second[std::max(a, b)][std::min(a, b)]) / weight *
                               side[a] * side[b] / (steps_in_a_cell * steps_in_a_cell);
        const double covariance = std::abs(product - cell.mean[a] * cell.mean[b]) + 0x1p-48;
        cell.spreads[a] += covariance;
        if (a == b) cell.variance += covariance;
      }
      const double farthest = std::max(cell.mean[a], side[a] - cell.mean[a]);
      cell.reach += farthest * farthest;
    }
    cell.reach = std::sqrt(cell.reach);
    cells.push_back(cell);
  }
  return cells;
}

class CellPairs {
 public:
  /// Collective.
  CellPairs(const DistributedTree& first, const DistributedTree& second, const Grid& grid, std::uint64_t seed)
      : comm_(first.comm()),
        space_(first.space()),
        diagonal_(std::sqrt(grid.diagonal())),
        one_set_(&first == &second),
        from_(moments_of(first, grid)),
        to_(one_set_ ? from_ : moments_of(second, grid)) {
    const auto running_shares = [](const std::vector<CellMoments>& cells) {
      std::vector<double> ends;
      ends.reserve(cells.size());
      for (const CellMoments& cell : cells) ends.push_back(cell.share + (ends.empty() ? 0 : ends.back()));
      return ends;
    };
    const std::array ends{running_shares(from_), running_shares(to_)};
    for (std::size_t pair = 0; pair < pairs_for_a_guess; ++pair) {
      const auto drawn = [&](std::size_t side) {
        return std::lower_bound(ends[side].begin(), ends[side].end() - 1,
                                unit_interval(draw(seed, 2 * pair + side))) -
               ends[side].begin();
      };
      sample_.emplace_back(&from_[drawn(0)], &to_[drawn(1)]);
    }
  }

  /// About the distance that has that share of the pairs up to it.
  [[nodiscard]] double guess(double share) const {
    std::vector<double> distances2;
    distances2.reserve(sample_.size());
    for (const auto& [a, b] : sample_) distances2.push_back(apart2(*a, *b) + a->variance + b->variance);
    const auto place = std::min(static_cast<std::size_t>(share * pairs_for_a_guess), pairs_for_a_guess - 1);
    std::ranges::nth_element(distances2, distances2.begin() + place);
    return space_.distance(distances2[place] * diagonal_ * diagonal_);
  }

  /// Collective. Whether less than that share is surely within the lower bound, and all of it within the
  /// upper.
  [[nodiscard]] bool prove(double share, Bounds bounds) const {
    // Rounding to steps moves each end of a pair by less than one step.
    const auto in_diagonals = [&](double radius, double sign) {
      return std::sqrt(space_.about_distance2(radius + sign * 2 * space_.rounding(radius))) / diagonal_ +
             sign * 2.5 / steps_in_a_cell;
    };
    const double low = in_diagonals(bounds.lower, 1);
    const double high = in_diagonals(bounds.upper, -1);
    if (!(high > 0)) return false;
    std::array<double, 2> expected{};
    for (const auto& [a, b] : sample_) {
      const auto [most, least] = shares_within(*a, *b, low, high);
      expected = {expected[0] + most / pairs_for_a_guess, expected[1] + least / pairs_for_a_guess};
    }
    // The sample tells where the pass over all pairs would be in vain.
    if (expected[0] > share || expected[1] < share) return false;
    std::array<std::int64_t, 2> totals{};
    for (auto i = static_cast<std::size_t>(comm_.rank()); i < from_.size(); i += comm_.size()) {
      const std::size_t end = one_set_ ? i + 1 : to_.size();
      comm_.meter().add(static_cast<std::int64_t>(end / 8));
      std::array<double, 2> sums{};
      for (std::size_t j = 0; j < end; ++j) {
        const auto [most, least] = shares_within(from_[i], to_[j], low, high);
        const double weight = one_set_ && j < i ? 2 * to_[j].share : to_[j].share;
        sums = {sums[0] + most * weight, sums[1] + least * weight};
      }
      for (const std::size_t side : {0, 1})
        totals[side] += static_cast<std::int64_t>(sums[side] * from_[i].share * 0x1p60);
    }
    comm_.reduce_each(std::span<std::int64_t>(totals), std::plus<>());
    constexpr double rounding = 0x1p-32;
    return static_cast<double>(totals[0]) * 0x1p-60 + rounding < share &&
           static_cast<double>(totals[1]) * 0x1p-60 - rounding >= share;
  }

 private:
  [[nodiscard]] double step(const CellMoments& a, const CellMoments& b, std::size_t axis) const {
    const double corners =
        periodic_ ? space_.step(axis, a.corner[axis], b.corner[axis]) : b.corner[axis] - a.corner[axis];
    return corners * per_diagonal_ + (b.mean[axis] - a.mean[axis]);
  }
  [[nodiscard]] double apart2(const CellMoments& a, const CellMoments& b) const {
    const Triple steps{step(a, b, 0), step(a, b, 1), step(a, b, 2)};
    return steps[0] * steps[0] + steps[1] * steps[1] + steps[2] * steps[2];
  }
  /// Whether some pairs may be nearer the other way round a periodic box.
  [[nodiscard]] bool may_wrap(const CellMoments& a, const CellMoments& b) const {
    for (std::size_t axis = 0; periodic_ && axis < space_.dim(); ++axis)
      if (2 * (std::abs(step(a, b, axis)) + 2) * diagonal_ >= space_.period(axis)) return true;
    return false;
  }

  /// The most of two cells' pairs that can be within `low`, and the least within `high`.
  [[nodiscard]] std::array<double, 2> shares_within(const CellMoments& a, const CellMoments& b, double low,
                                                    double high) const {
    const double distance2 = apart2(a, b);
    const double reach = a.reach + b.reach;
    // In a box, the means' nearest images may not be the corners'.
    const double margin = periodic_ ? 2 : reach;
    if (distance2 > (high + margin) * (high + margin) && low < high) return {0, 0};
    if (low > margin && distance2 < (low - margin) * (low - margin) && low < high) return {1, 1};
    const double distance = std::sqrt(distance2);
    // The mean of the pairs' squared distances, and a bound on their standard deviation.
    const double mean = distance2 + a.variance + b.variance;
    double along = 0;
    for (std::size_t axis = 0; axis < moment_axes; ++axis)
      along += step(a, b, axis) * step(a, b, axis) * (a.spreads[axis] + b.spreads[axis]);
    const double deviation = 2 * std::sqrt(along) + reach * std::sqrt(a.variance + b.variance);
    const auto tail = [&](double gap) {
      return gap > 0 ? deviation * deviation / (deviation * deviation + gap * gap) : 1;
    };
    const double most = may_wrap(a, b) ? 1 : distance - reach > low ? 0 : tail(mean - low * low);
    return {most, distance + reach <= high ? 1 : 1 - tail(high * high - mean)};
  }

  const Communicator& comm_;
  const Space& space_;
  double diagonal_;
  double per_diagonal_ = 1 / diagonal_;
  bool periodic_ = space_.periodic();
  bool one_set_;
  std::vector<CellMoments> from_;
  std::vector<CellMoments> to_;
  std::vector<std::pair<const CellMoments*, const CellMoments*>> sample_;  ///< drawn by weight
};

}  // namespace

std::optional<Bounds> bracket_by_moments(const DistributedTree& first, const DistributedTree& second,
                                         double share, Bounds bracket, double eps, std::uint64_t seed) {
  const Space& space = first.space();
  if (space.dim() > moment_axes) return std::nullopt;
  eps = std::min(eps, 1.0);
  const double half_width = std::sqrt(1 + 0.999 * eps);
  double guess = bracket.upper;
  const auto halvings_for = [&](double distance) {
    return Grid::finer_than(space, widest_diagonal * eps * distance).halvings();
  };
  for (int grids = 0, halvings = halvings_for(guess); grids < most_grids;
       ++grids, halvings = std::max(halvings + 1, halvings_for(guess))) {
    const Grid grid(space, halvings);
    const auto few_cells = [&](const DistributedTree& global) {
      return coarsen(global, grid).size <= std::min(most_cells, global.size() / 2);
    };
    if (!few_cells(first) || (&first != &second && !few_cells(second))) break;
    const CellPairs cells(first, second, grid, seed);
    guess = std::clamp(cells.guess(share), bracket.lower, bracket.upper);
    const Bounds bounds{guess / half_width, guess * half_width};
    if (bounds.upper <= (1 + eps) * bounds.lower && cells.prove(share, bounds))
      return Bounds{std::max(bounds.lower, bracket.lower), std::min(bounds.upper, bracket.upper)};
  }
  return std::nullopt;
}

}  // namespace netprune
