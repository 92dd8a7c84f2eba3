#include "distributed/steps/clients.hpp"

#include "distributed/steps/nearest.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {

Clients::Clients(std::shared_ptr<const DistributedTree> global, std::shared_ptr<const DistributedTree> fixed)
    : global_(std::move(global)), fixed_(std::move(fixed)) {
  if (!has_fixed()) return;
  std::vector<double> gaps(tree().size(), infinity);
  visit_nearest(*fixed_, tree(), tree().all(), {}, [&](Index location, double gap) { gaps[location] = gap; });
  fixed_gaps_ = std::make_shared<std::vector<double>>(std::move(gaps));
}

Clients Clients::among(std::shared_ptr<const DistributedTree> part, std::span<const Index> locations) const {
  if (part == global_) return *this;
  Clients clients(std::move(part), nullptr);
  if (!has_fixed()) return clients;
  std::vector<double> gaps(locations.size());
  std::ranges::transform(locations, gaps.begin(), [&](Index location) { return fixed_gap(location); });
  clients.fixed_ = fixed_;
  clients.fixed_gaps_ = std::make_shared<std::vector<double>>(std::move(gaps));
  return clients;
}

void Clients::tighten(Covering& covering, Weight outliers) const {
  // A pass is quick if it may skip most gaps, so it first looks for the answer among the widest.
  for (const double share : {0.7, 0.35, 0.1, 0.0}) {
    std::vector<Observation> gaps;
    Weight weight = 0;
    visit_gaps(covering, share * covering.distance2, [&](Index i, double gap) {
      gaps.push_back({gap, tree().weight(i)});
      weight += tree().weight(i);
    });
    if (covering.uncovered = comm().sum(weight); covering.uncovered <= outliers) continue;
    const double distance2 = select_kth(comm(), gaps, covering.uncovered - outliers);
    NETPRUNE_ASSERT(distance2 <= covering.distance2);
    for (const Observation& gap : gaps) weight -= gap.value <= distance2 ? gap.weight : 0;
    covering.distance2 = distance2;
    covering.uncovered = comm().sum(weight);
    return;
  }
  covering.distance2 = 0;
}

Selection lifted(const Tree& part, const Selection& selection, std::span<const Index> origins,
                 const Tree& whole) {
  Selector selector(whole);
  part.for_each(selection, [&](Index i) { selector.add(origins[i]); });
  return selector.take();
}

Selection lowered(const Tree& whole, const Selection& selection, std::span<const Index> origins,
                  const Tree& part) {
  Selector selector(part);
  whole.for_each(selection, [&](Index i) {
    const auto found = std::ranges::lower_bound(origins, i);
    if (found != origins.end() && *found == i) selector.add(static_cast<Index>(found - origins.begin()));
  });
  return selector.take();
}

}  // namespace netprune
