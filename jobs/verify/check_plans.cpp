// k-center and cover: the order of the centres, and the packing that proves the lower bound.
#include "core/tree/farthest_queue.hpp"
#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/finish/packing/entries.hpp"
#include "distributed/steps/neighbors.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune::audit {
namespace {

template <class T>
const std::vector<T>& array_of(const Audit& audit, std::string_view name) {
  return std::get<std::vector<T>>(audit.result.array(name).values);
}

/// Rejects rows that are not in use or do not ascend, and weights that are not positive or overflow.
void check_entries(const Audit& audit, const std::vector<Row>& rows, const std::vector<Weight>& weights) {
  audit.rows.check_in_use(rows, "an entry of the packing");
  const Homes entries(audit.comm, audit.comm.offsets(std::ssize(rows)));
  const std::vector<Row> preceding(entries.first_own_row() > 0 ? 1 : 0, entries.first_own_row() - 1);
  const std::vector<Row> before = entries.fetch(preceding, [&](std::size_t i) { return rows[i]; });
  Count total = 0;
  audit.comm.agree([&] {
    for (std::size_t i = 0; i < rows.size(); total += weights[i++]) {
      if (weights[i] < 1) reject("row {} has the weight {} in the packing", rows[i], weights[i]);
      if (rows[i] <= (i > 0 ? rows[i - 1] : before.empty() ? -1 : before.front()))
        reject("the packing's rows do not ascend at row {}", rows[i]);
    }
  });
  if (audit.comm.sum(total) >= std::numeric_limits<Weight>::max()) reject("the packing's weights overflow");
}

/// The packing's locations, with its weights. No fixed centre has one within the squared distance.
std::shared_ptr<const DistributedTree> stated_packing(const Audit& audit, const Clients& clients,
                                                      double radius2) {
  const auto& rows = array_of<Row>(audit, "packing");
  const auto& weights = array_of<Weight>(audit, "packing_weights");
  check_entries(audit, rows, weights);
  Mail<std::array<Weight, 2>> mail;
  for (std::size_t i = 0; const Address& address : audit.rows.addresses(rows))
    mail[address.rank].push_back({address.location, weights[i++]});
  const Tree& tree = clients.tree();
  std::vector<Weight> sums(tree.size());
  for_each_record(audit.comm.exchange(std::move(mail)),
                  [&](const auto& entry) { sums[entry[0]] += entry[1]; });
  const Selection packed = tree.where([&](Index i) { return sums[i] > 0; });
  const Selection served = tree.where(packed, [&](Index i) { return clients.fixed_gap(i) <= radius2; });
  if (const Row row = least_row(audit.comm, tree, served); row != no_row)
    reject("a fixed centre serves row {} of the packing", row);
  std::erase(sums, 0);
  return clients.global().subset(tree.list(packed), sums);
}

/// The least row whose ball holds that much of the packing, or no_row.
Row row_holding(const Clients& clients, const DistributedTree& packing, Weight weight, double radius2) {
  const Tree& tree = clients.tree();
  const auto holds = BallPredicate::meeting(packing, weight_at_least(weight, packing.tree()), false);
  return least_row(clients.comm(), tree, holds.met(tree, tree.all(), radius2));
}

}  // namespace

void check_packing_for_radius(const Audit& audit, const Clients& clients, Weight outliers) {
  const double lower = audit.result.lower;
  const double radius2 = clients.space().below(lower);
  const auto packing = stated_packing(audit, clients, radius2);
  if (lower == 0) return;
  const Weight total =
      left_by_outliers(audit.comm, array_of<Weight>(audit, "packing_weights"),
                       audit.rows.fetch(array_of<Row>(audit, "packing"),
                                        [&](std::size_t place) { return audit.rows.weight(place); }),
                       outliers);
  if (total == 0) reject("lower is {}, but the packing has no weight that outliers cannot take", lower);
  const std::int64_t k = audit.question.k;
  if (const Row row = row_holding(clients, *packing, (total - 1) / k + 1, radius2); row != no_row)
    reject("row {} has 1/{} of the packing's weight {} at less than lower, {}", row, k, total, lower);
  audit.checked("no row has 1/{} of the packing's weight{} at less than {}", k,
                outliers > 0 ? ", less what outliers can take," : "", lower);
}

void check_packing_for_count(const Audit& audit, const Clients& clients) {
  const double radius2 = clients.space().within(audit.question.radius);
  const auto packing = stated_packing(audit, clients, radius2);
  const auto lower = static_cast<Weight>(audit.result.lower);
  const Weight total = packing->weight();
  if (static_cast<double>(lower) != audit.result.lower || (total == 0) != (lower == 0))
    reject("lower is {}, which a packing of weight {} cannot give", audit.result.lower, total);
  if (lower > 1)
    if (const Row row = row_holding(clients, *packing, (total - 1) / (lower - 1) + 1, radius2); row != no_row)
      reject("lower is {}, but row {} has 1/{} of the packing's weight within {}", lower, row, lower - 1,
             audit.question.radius);
  audit.checked("by the packing, it takes at least {} balls around rows to cover within {}", lower,
                audit.question.radius);
}

// Every rank adds the centres one at a time, and notes which of its rows was then the farthest.
void check_order(const Audit& audit, const Clients& clients) {
  const Result& result = audit.result;
  const Space& space = clients.space();
  const std::size_t dim = space.input_dim();
  const auto& gaps = array_of<double>(audit, "gaps");
  const Homes groups(audit.comm, audit.comm.offsets(std::ssize(gaps)));
  FarthestQueue queue(clients.tree(), clients.fixed_gaps());
  std::vector<Row> places;
  for (Row first = 0; first < groups.end_row(); first += std::ssize(places)) {
    places.resize(std::min(groups.end_row() - first, audit.comm.tuning().sample_points));
    std::iota(places.begin(), places.end(), first);
    const auto points = groups.fetch(
        places, [&](std::size_t at) { return result.center_points[at]; }, dim);
    std::vector<Farness> farthest;
    for (std::size_t i = 0; i < places.size(); ++i) {
      farthest.push_back(clients.tree().empty() ? Farness{0, no_row} : queue.farness(queue.top()));
      Point point;
      space.embed(&points[i * dim], point.data());
      queue.add_center(point.data());
    }
    audit.comm.reduce_each(std::span(farthest),
                           [](const Farness& a, const Farness& b) { return std::min(a, b); });
    if (first == 0) farthest[0].row = audit.question.start.value_or(farthest[0].row);
    audit.comm.agree([&] {
      for (const Row place : places) {
        const auto [gap, row] = farthest[place - first];
        const std::size_t own = groups.place_of(place);
        if (groups.is_own(place) && (result.centers[own] != row || gaps[own] != space.distance(gap)))
          reject("centre {} is row {} with the gap {}, but farthest-first takes row {} with {}", place,
                 result.centers[own], gaps[own], row, space.distance(gap));
      }
    });
  }
  audit.checked("each centre is the row farthest from those before it, and has that gap");
}

}  // namespace netprune::audit
