#include "distributed/steps/select.hpp"

#include "core/base/hash.hpp"

namespace netprune {
namespace {

constexpr int digit_bits_of_a_round = 8;

/// A sample for a window needs only to be spread evenly over the rows, so one multiplication does. A full
/// draw for each row would be a visible share of the quickest jobs.
std::uint64_t quick_draw(std::uint64_t offset, Row row) {
  return offset + static_cast<std::uint64_t>(row) * 0x9e3779b97f4a7c15;
}

/// Draws up to this are a share `chance` of all.
std::uint64_t draw_limit(double chance) {
  return chance >= 1 ? ~std::uint64_t{0} : static_cast<std::uint64_t>(chance * 0x1p64);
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

std::vector<Index> sample_locations(const Communicator& comm, const Tree& tree, const Selection& selection,
                                    std::int64_t selected, std::int64_t wanted, std::uint64_t seed) {
  std::uint64_t limit = draw_limit(static_cast<double>(wanted) / static_cast<double>(selected));
  std::uint64_t least = ~std::uint64_t{0};
  std::vector<Index> sample;
  const auto scan = [&] {
    tree.for_each(selection, [&](Index location) {
      const std::uint64_t drawn = draw(seed, tree.row(location));
      least = std::min(least, drawn);
      if (drawn <= limit) sample.push_back(location);
    });
  };
  scan();
  if (const std::uint64_t first = comm.min(least); first > limit || wanted == 1) {
    sample.clear();
    limit = first;
    scan();
  }
  return sample;
}

Tree sample_by_weight(const Tree& tree, const Selection& selection, Weight total, std::int64_t wanted,
                      std::uint64_t seed) {
  const Weight stride = std::max<Weight>(1, total / wanted);
  const std::uint64_t unit = ~std::uint64_t{0} / static_cast<std::uint64_t>(stride);
  const std::uint64_t offset = scramble(seed);
  std::vector<Index> sample;
  std::vector<Weight> weights;
  tree.for_each(selection, [&](Index location) {
    const Weight weight = tree.weight(location);
    if (weight < stride && quick_draw(offset, tree.row(location)) > unit * static_cast<std::uint64_t>(weight))
      return;
    sample.push_back(location);
    weights.push_back(std::max<Weight>(1, weight / stride));
  });
  return tree.subset(sample, weights);
}

}  // namespace netprune
