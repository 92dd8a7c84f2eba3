#include "distributed/deciders/pair_rank.hpp"

#include "core/base/hash.hpp"
#include "distributed/steps/coarsen.hpp"
#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// More bins save passes over the listed pairs, and make each pass's reduction longer.
constexpr int histogram_bits = 12;
/// Locations drawn from each set. Their pairs are counted several times, down to this factor in the squared
/// distance.
constexpr std::int64_t proposal_sample = 1024;
constexpr double proposal_precision = 1.2;
/// A proposal is widened by these. A miss costs a round, and a wide one leaves more to refine. Counts of
/// cells need room above for their slack.
constexpr double margin_for_points = 1.5;
constexpr double margin_for_cells = 6;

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
    : Threshold(first.space()),
      first_(first),
      second_(second),
      k_(k),
      pairs_to_holds_(Count{first.weight()} * second.weight()) {}

bool KthPairDistance::few_pairs() const {
  return k_ <= Count{first_.comm().tuning().exact_pairs} * first_.size();
}

Count KthPairDistance::listable_pairs() const {
  return Count{first_.comm().tuning().exact_pairs / 8} * (first_.size() + second_.size());
}

double KthPairDistance::share() const {
  return real(ordered(k_)) / real(first_.weight()) / real(second_.weight());
}

bool KthPairDistance::test(double distance2) {
  // Counting on past the rank shows whether the window's pairs are few enough to list.
  const Count enough = ordered(k_) + listable_pairs() + 1;
  const Count pairs = std::min(enough, count_pairs(second_, first_.tree(), distance2, enough));
  const bool reached = pairs >= ordered(k_);
  (reached ? pairs_to_holds_ : pairs_to_fails_) = pairs;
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
  return Threshold::decide(radius, slack);
}

Proposal KthPairDistance::propose(std::uint64_t seed) {
  const Communicator& comm = first_.comm();
  const auto sample = [&](const DistributedTree& global, int stream) {
    const Tree& tree = global.tree();
    return DistributedTree(
        comm, sample_by_weight(tree, tree.all(), global.weight(), proposal_sample, draw(seed, stream)));
  };
  const DistributedTree queries = sample(first_, 0);
  // At a small share two samples would have too few pairs below the rank.
  const std::optional<DistributedTree> drawn =
      share() * proposal_sample > 1 ? std::optional(sample(second_, 1)) : std::nullopt;
  const DistributedTree& target = drawn ? *drawn : second_;
  const auto wanted = static_cast<Count>(std::ceil(share() * real(queries.weight()) * real(target.weight())));
  if (wanted == 0 || target.size() == 0) return {};
  const auto reached = [&](double distance2) {
    return count_pairs(target, queries.tree(), distance2, wanted) >= wanted;
  };
  const auto [low, high] = bisect(Bracket{0.0, infinity}, reached,
                                  [](auto ends) { return ends.holds <= proposal_precision * ends.fails; });
  if (low == 0 || high == infinity) return {};
  const Space& space = first_.space();
  return Bounds{space.distance(low) / (few_pairs() ? margin_for_points : 1),
                space.distance(high) * (few_pairs() ? margin_for_points : margin_for_cells)};
}

double KthPairDistance::exact(Bounds bounds) {
  const Space& space = first_.space();
  at_most(space.below(bounds.lower));
  at_most(space.within(bounds.upper));
  bisect(
      Bracket{fails(), holds()}, [&](double distance2) { return at_most(distance2); },
      [&](auto) { return pairs_to_holds_ - pairs_to_fails_ <= listable_pairs(); });
  Count k = ordered(k_) - pairs_to_fails_;
  while (next_up(fails()) < holds()) {
    Histogram histogram(fails(), holds(), histogram_bits);
    for_each_pair(
        second_, first_.tree(), fails(), holds(), [&](Index i) { return first_.tree().weight(i); },
        [&](Weight weight, Index j, double distance2) {
          histogram.add(distance2, Count{weight} * second_.tree().weight(j));
        });
    merge_over_ranks(first_.comm(), histogram);
    const Histogram::Bin bin = histogram.find(k);
    note(next_down(bin.least), false);
    note(bin.most, true);
  }
  return space.distance(holds());
}

std::array<Row, 2> KthPairDistance::witness() const {
  std::array<Row, 2> least{no_row, no_row};
  for_each_pair(
      second_, first_.tree(), fails(), holds(), [&](Index i) { return first_.tree().row(i); },
      [&](Row row, Index j, double /*squared distance*/) {
        least = std::min(least, {row, second_.tree().row(j)});
      });
  return first_.comm().min(least);
}

}  // namespace netprune
