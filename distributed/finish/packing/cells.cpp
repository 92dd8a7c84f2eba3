#include "distributed/finish/packing/cells.hpp"

#include "core/base/hash.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {
namespace {

/// A cell's sample is expected to have this many times the mass that it needs, and so many locations besides.
/// More make a longer packing, and fewer lose weight oftener.
constexpr double sample_margin = 1.25;
constexpr double spare_locations = 8;

}  // namespace

template <class Answer>
auto Cells::tally(const std::vector<Weight>& parts, std::vector<Weight>& sums, Answer&& answer) const {
  struct Part {
    Address cell;
    Weight weight;
  };
  std::vector<Part> sent;
  for (std::size_t piece = 0; piece < parts.size(); ++piece)
    sent.push_back({grouping_.owners[piece], parts[piece]});
  return round_trip(
      clients_.comm(), sent, [](const Part& part) { return part.cell.rank; },
      [&](const Mail<Part>& mail) {
        for_each_record(mail, [&](const Part& part) { sums[part.cell.location] += part.weight; });
      },
      [&](const Part& part) { return answer(part.cell.location); });
}

Cells::Cells(const Clients& clients, const Tree& pool, const Covering& covering)
    : clients_(clients),
      grouping_(assign(clients.global(), pool, covering.centers, covering.distance2)),
      masses_(pool.size()) {
  std::vector<Weight> parts(grouping_.centers.size());
  for (Index i = 0; i < clients.tree().size(); ++i) parts[grouping_.piece_of[i]] += clients.tree().weight(i);
  tally(parts, masses_, [](Index) { return '\0'; });
}

WeightedLocations Cells::spread(const std::vector<double>& weights, double cap, double radius2,
                                std::uint64_t seed) const {
  const Tree& tree = clients_.tree();
  std::vector<Weight> parts(grouping_.centers.size());
  std::vector<Weight> sampled(masses_.size());
  // The mass that bears a cell's weight, and the mass that it has.
  const auto needs = tally(parts, sampled, [&](Index cell) {
    return std::array{weights[cell] / cap, static_cast<double>(masses_[cell])};
  });
  WeightedLocations spread;
  for (Index i = 0; i < tree.size(); ++i) {
    const Index piece = grouping_.piece_of[i];
    const auto [needed, mass] = needs[piece];
    if (needed == 0 || clients_.fixed_gap(i) <= radius2) continue;
    const double wanted = sample_margin * needed + spare_locations * static_cast<double>(tree.weight(i));
    if (tree.row(i) != grouping_.centers[piece] &&
        (needed <= 1 || unit_interval(draw(seed, tree.row(i))) * mass >= wanted))
      continue;
    spread.locations.push_back(i);
    parts[piece] += tree.weight(i);
  }
  const std::vector<double> rates = tally(parts, sampled, [&](Index cell) {
    return std::min(cap, weights[cell] / static_cast<double>(std::max<Weight>(sampled[cell], 1)));
  });
  // No cell has a weight of 2, so a double holds the total exactly.
  const double scale = 0x1p52 / static_cast<double>(clients_.comm().sum(std::ssize(masses_)));
  const auto units = [&](Index i) {
    return static_cast<Weight>(rates[grouping_.piece_of[i]] * scale * static_cast<double>(tree.weight(i)));
  };
  std::erase_if(spread.locations, [&](Index i) { return units(i) == 0; });
  for (const Index i : spread.locations) spread.weights.push_back(units(i));
  return spread;
}

}  // namespace netprune
