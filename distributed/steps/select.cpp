#include "distributed/steps/select.hpp"

#include "core/base/assertion.hpp"
#include "core/base/hash.hpp"

namespace netprune {
namespace {

/// More bins save rounds of selection, and make each round's reduction longer.
constexpr int digit_bits_of_a_round = 8;

/// Fibonacci hashing. A sample that only proposes radii need not be independent, just spread evenly over the
/// rows, and a full draw for each row would be a visible share of the quickest jobs.
std::uint64_t quick_draw(std::uint64_t offset, Row row) {
  return offset + static_cast<std::uint64_t>(row) * 0x9e3779b97f4a7c15;
}

/// Draws up to this are a share `chance` of all.
std::uint64_t draw_limit(double chance) {
  return chance >= 1 ? ~std::uint64_t{0} : static_cast<std::uint64_t>(chance * 0x1p64);
}

/// The selected locations that a test picks, which are few.
template <class Picks>
std::vector<Index> pick_few(const Tree& tree, const Selection& selection, Picks picks) {
  std::vector<Index> picked;
  tree.for_each(selection, [&](Index location) {
    if (picks(location)) [[unlikely]]
      picked.push_back(location);
  });
  return picked;
}

}  // namespace

void merge_over_ranks(const Communicator& comm, Histogram& histogram) {
  comm.reduce_each(histogram.bins(), std::plus<>());
}

double select_kth(const Communicator& comm, std::span<const Observation> observations, Count k) {
  Histogram::Bin range;
  for (const auto& [value, weight] : observations) range = range + Histogram::Bin{0, value, value};
  range = comm.reduce(range, std::plus<>());
  std::vector<Observation> left;
  while (range.least < range.most) {
    Histogram histogram(range.least, range.most, digit_bits_of_a_round);
    for (const auto& [value, weight] : observations) histogram.add(value, weight);
    merge_over_ranks(comm, histogram);
    range = histogram.find(k);
    if (range.least == range.most) break;
    std::vector<Observation> inside;
    for (const Observation& seen : observations)
      if (seen.value >= range.least && seen.value <= range.most) inside.push_back(seen);
    observations = left = std::move(inside);
  }
  return range.most;
}

Selection least_up_to(const Communicator& comm, const Tree& tree, const Selection& selection,
                      const std::function<Weight(Index)>& key, const std::function<Weight(Index)>& amount,
                      Weight most) {
  Selection taken = tree.none();
  Selection tied = selection;
  for (const auto& order : {key, std::function([&](Index i) { return tree.row(i); })}) {
    const auto value = [&](Index i) {
      return from_ordinal(std::min<std::uint64_t>(order(i), ordinal(1e308)));
    };
    std::vector<Observation> values;
    Weight weight = 0;
    tree.for_each(tied, [&](Index i) {
      weight += values.emplace_back(Observation{value(i), amount(i)}).weight;
    });
    const double cut = comm.sum(weight) <= most ? infinity : select_kth(comm, values, most + 1);
    unite(taken, tree.where(tied, [&](Index i) { return value(i) < cut; }));
    tied = tree.where(tied, [&](Index i) { return value(i) == cut; });
    weight = 0;
    for (const Observation& seen : values) weight += seen.value < cut ? seen.weight : 0;
    most -= comm.sum(weight);
  }
  return taken;
}

std::vector<Index> sample_locations(const Communicator& comm, const Tree& tree, const Selection& selection,
                                    std::int64_t selected, std::int64_t wanted, std::uint64_t seed) {
  const auto draw_of = [seed, rows = tree.rows()](Index location) { return draw(seed, rows[location]); };
  const std::uint64_t limit = draw_limit(static_cast<double>(wanted) / static_cast<double>(selected));
  std::vector<Index> sample;
  if (wanted > 1) {
    sample = pick_few(tree, selection, [=](Index location) { return draw_of(location) <= limit; });
    if (comm.any(!sample.empty())) return sample;
  }
  std::uint64_t least = ~std::uint64_t{0};
  tree.for_each(selection, [&](Index location) { least = std::min(least, draw_of(location)); });
  least = comm.min(least);
  return pick_few(tree, selection, [=](Index location) { return draw_of(location) == least; });
}

double selected_share(const Communicator& comm, const Tree& tree, const Selection& selection) {
  std::array<std::int64_t, 2> counts{count_of(selection), tree.size()};
  comm.reduce_each(std::span<std::int64_t>(counts), std::plus<>());
  NETPRUNE_ASSERT(counts[1] > 0);
  return static_cast<double>(counts[0]) / static_cast<double>(counts[1]);
}

Tree sample_by_weight(const Tree& tree, const Selection& selection, Weight total, std::int64_t wanted,
                      std::uint64_t seed) {
  const Weight stride = std::max<Weight>(1, total / wanted);
  const std::uint64_t unit = ~std::uint64_t{0} / static_cast<std::uint64_t>(stride);
  const std::uint64_t offset = scramble(seed);
  const Row* rows = tree.rows();
  const auto by_weight = [=, weights = tree.weights()](Index i) {
    return weights[i] >= stride ||
           quick_draw(offset, rows[i]) <= unit * static_cast<std::uint64_t>(weights[i]);
  };
  const std::vector<Index> sample =
      tree.weighted()
          ? pick_few(tree, selection, by_weight)
          : pick_few(tree, selection, [=](Index i) { return quick_draw(offset, rows[i]) <= unit; });
  std::vector<Weight> weights;
  for (const Index location : sample) weights.push_back(std::max<Weight>(1, tree.weight(location) / stride));
  return tree.subset(sample, weights);
}

}  // namespace netprune
