#include "distributed/finish/packing/entries.hpp"

#include "core/base/radix_sort.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {

Packing rows_of(const Workspace& workspace, const WeightedLocations& packed, bool shares) {
  const Placement& set = workspace.first();
  const Tree& tree = workspace.global().tree();
  std::vector<std::pair<Row, Index>> sent;  // with the entry of its location
  for (Index entry = 0; entry < packed.locations.size(); ++entry) {
    if (shares)
      set.for_each_arrival(packed.locations[entry], [&](Row row) { sent.emplace_back(row, entry); });
    else
      sent.emplace_back(tree.row(packed.locations[entry]), entry);
  }
  struct Share {
    Weight weight;
    Weight among;  ///< the weight of the location's rows
  };
  std::vector<Row> rows;
  std::vector<Share> received;
  set.to_homes<Share>(
      sent.size(), 1,
      [&](std::size_t i, Share* share) {
        *share = {packed.weights[sent[i].second], tree.weight(packed.locations[sent[i].second])};
        return sent[i].first;
      },
      [&](Row row, const Share* share) {
        rows.push_back(row);
        received.push_back(*share);
      });
  if (shares && !set.aliases().empty()) {
    const auto order = ascending_order(rows);
    for (const Placement::Alias& alias : set.aliases()) {
      for (const Index i : std::ranges::equal_range(order, set.row_at(alias.stand_in), {},
                                                    [&](Index at) { return rows[at]; })) {
        rows.push_back(set.row_at(alias.row));
        received.push_back(Share(received[i]));
      }
    }
  }

  Packing packing;
  for (const Index i : ascending_order(rows)) {
    const auto [all, among] = received[i];
    const Weight own = shares ? weight_of_row(workspace.points(), set.place_of(rows[i])) : among;
    const auto weight = own == among ? all : static_cast<Weight>(Count{all} * own / among);
    if (weight == 0) continue;
    packing.rows.push_back(rows[i]);
    packing.weights.push_back(weight);
  }
  return packing;
}

Weight left_by_outliers(const Communicator& comm, std::span<const Weight> weights,
                        std::span<const Weight> masses, Weight outliers) {
  std::vector<Observation> rates;
  std::array<Weight, 2> sums{};
  for (std::size_t i = 0; i < weights.size(); ++i) {
    rates.push_back({static_cast<double>(weights[i]) / static_cast<double>(masses[i]), masses[i]});
    sums = {sums[0] + weights[i], sums[1] + masses[i]};
  }
  comm.reduce_each(std::span<Weight>(sums), std::plus<>());
  if (outliers == 0 || outliers >= sums[1]) return outliers == 0 ? sums[0] : 0;
  // They take all that is above some rate, and the rest of their weight at that rate.
  const double rate = select_kth(comm, rates, sums[1] - outliers + 1);
  std::array<Weight, 4> parts{};  // the weight and the mass above the rate, and at it
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (rates[i].value < rate) continue;
    parts[rates[i].value > rate ? 0 : 2] += weights[i];
    parts[rates[i].value > rate ? 1 : 3] += masses[i];
  }
  comm.reduce_each(std::span<Weight>(parts), std::plus<>());
  return sums[0] - parts[0] - static_cast<Weight>(Count{parts[2]} * (outliers - parts[1]) / parts[3]);
}

}  // namespace netprune
