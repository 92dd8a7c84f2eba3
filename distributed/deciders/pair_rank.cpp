#include "distributed/deciders/pair_rank.hpp"

#include "core/base/hash.hpp"
#include "distributed/deciders/pair_moments.hpp"
#include "distributed/steps/coarsen.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

constexpr int window_bits = 12;
constexpr std::int64_t proposal_sample = 1024;

double real(Count count) { return static_cast<double>(count); }

}  // namespace

Count coincident_pairs(const DistributedTree& first, const DistributedTree& second) {
  if (&first != &second) return count_pairs(second, first.tree(), 0, Count{first.weight()} * second.weight());
  const Tree& tree = first.tree();
  Count pairs = 0;
  tree.for_each(tree.repeated(), [&](Index i) { pairs += Count{tree.weight(i)} * (tree.weight(i) - 1) / 2; });
  return first.comm().sum(pairs);
}

KthPairDistance::KthPairDistance(const DistributedTree& first, const DistributedTree& second, Count k)
    : first_(first), second_(second), k_(k), pairs_to_high_(Count{first.weight()} * second.weight()) {}

bool KthPairDistance::few_pairs() const {
  return k_ <= Count{first_.comm().tuning().exact_pairs} * first_.size();
}

Count KthPairDistance::listable_pairs() const {
  return Count{first_.comm().tuning().exact_pairs / 8} * (first_.size() + second_.size());
}

bool KthPairDistance::reaches_k(double distance2) {
  if (distance2 <= low_ || distance2 >= high_) return distance2 >= high_;
  // Counting on past the rank shows whether the window's pairs are few enough to list.
  const Count enough = ordered(k_) + listable_pairs() + 1;
  const Count pairs = std::min(enough, count_pairs(second_, first_.tree(), distance2, enough));
  const bool reached = pairs >= ordered(k_);
  (reached ? high_ : low_) = distance2;
  (reached ? pairs_to_high_ : pairs_to_low_) = pairs;
  return reached;
}

Bounds KthPairDistance::decide(double radius, double slack) {
  const Space& space = first_.space();
  if (const double allowed = radius * (1 - 1 / slack) / 4 - space.rounding(radius); allowed > 0) {
    const Grid grid = Grid::finer_than(space, allowed);
    const Coarse from = coarsen(first_, grid);
    if (from.size <= first_.size() / 2) {
      const auto to = one_set() ? from.global : coarsen(second_, grid).global;
      const double error = 2 * space.distance(grid.diagonal()) + space.rounding(radius);
      const Count pairs = count_pairs(*to, from.global->tree(), space.within(radius - error), ordered(k_));
      return pairs >= ordered(k_) ? Bounds{0, radius} : Bounds{radius - 2 * error, infinity};
    }
  }
  return reaches_k(space.within(radius)) ? Bounds{0, radius} : Bounds{next_up(radius), infinity};
}

Proposal KthPairDistance::propose(std::uint64_t seed) {
  const Communicator& comm = first_.comm();
  const auto sample = [&](const DistributedTree& global, int stream) {
    const Tree& tree = global.tree();
    return DistributedTree(
        comm, sample_by_weight(tree, tree.all(), global.weight(), proposal_sample, draw(seed, stream)));
  };
  const DistributedTree queries = sample(first_, 0);
  const double share = real(ordered(k_)) / real(first_.weight()) / real(second_.weight());
  // At a small share two samples would have too few pairs below the rank.
  const std::optional<DistributedTree> drawn =
      share * proposal_sample > 1 ? std::optional(sample(second_, 1)) : std::nullopt;
  const DistributedTree& target = drawn ? *drawn : second_;
  const auto wanted = static_cast<Count>(std::ceil(share * real(queries.weight()) * real(target.weight())));
  if (wanted == 0 || target.size() == 0) return {};
  const auto reached = [&](double distance2) {
    return count_pairs(target, queries.tree(), distance2, wanted) >= wanted;
  };
  const auto [low, high] =
      bisect(Bracket{0.0, infinity}, reached, [](auto ends) { return ends.holds <= 1.2 * ends.fails; });
  if (low == 0 || high == infinity) return {};
  const Space& space = first_.space();
  return Bounds{space.distance(low) / (few_pairs() ? 1.5 : 1),
                space.distance(high) * (few_pairs() ? 1.5 : 6)};
}

std::optional<Bounds> KthPairDistance::bracket(Bounds bounds, double eps, std::uint64_t seed) const {
  const double share = real(ordered(k_)) / real(first_.weight()) / real(second_.weight());
  return bracket_by_moments(first_, second_, share, bounds, eps, seed);
}

double KthPairDistance::exact(Bounds bounds) {
  const Space& space = first_.space();
  reaches_k(space.below(bounds.lower));
  reaches_k(space.within(bounds.upper));
  bisect(
      Bracket{low_, high_}, [&](double distance2) { return reaches_k(distance2); },
      [&](auto) { return pairs_to_high_ - pairs_to_low_ <= listable_pairs(); });
  Count k = ordered(k_) - pairs_to_low_;
  while (next_up(low_) < high_) {
    Histogram histogram(low_, high_, window_bits);
    for_each_pair(
        second_, first_.tree(), low_, high_, [&](Index i) { return first_.tree().weight(i); },
        [&](Weight weight, Index j, double distance2) {
          histogram.add(distance2, Count{weight} * second_.tree().weight(j));
        });
    merge_over_ranks(first_.comm(), histogram);
    const Histogram::Bin bin = histogram.find(k);
    low_ = next_down(bin.least);
    high_ = bin.most;
  }
  return space.distance(high_);
}

std::array<Row, 2> KthPairDistance::witness() const {
  std::array<Row, 2> least{no_row, no_row};
  for_each_pair(
      second_, first_.tree(), low_, high_, [&](Index i) { return first_.tree().row(i); },
      [&](Row row, Index j, double /*squared distance*/) {
        least = std::min(least, {row, second_.tree().row(j)});
      });
  return first_.comm().min(least);
}

}  // namespace netprune
