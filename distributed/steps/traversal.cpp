#include "distributed/steps/traversal.hpp"

namespace netprune {
namespace {

/// A batch has this many candidates for each pick of the last one. More save rounds, and cost time in each.
constexpr std::int64_t candidates_for_each_pick = 4;
/// Of Tuning::sample_points: the least that a batch aims at, which is worth its collectives.
constexpr std::int64_t least_batch_part = 64;

}  // namespace

std::vector<Index> Traversal::own_locations(const Communicator& comm) const {
  std::vector<Index> own;
  for (const Pick& pick : picks)
    if (pick.owner.rank == comm.rank()) own.push_back(pick.owner.location);
  return own;
}

Tree Traversal::picked_tree() const {
  std::vector<Index> picked(picks.size());
  std::ranges::transform(picks, picked.begin(), &Pick::candidate);
  std::ranges::sort(picked);
  return candidates.subset(picked);
}

Traversal traverse(const Communicator& comm, const Tree& tree, std::span<const Index> candidates,
                   const std::function<double(Index)>& gap_of, Farness last, std::int64_t wanted) {
  struct Candidate {
    Center center;
    double gap;
  };
  PointMail<Candidate> mail(tree.dim());
  for (const Index i : candidates) mail.add(0, tree.block(i), {{tree.row(i), {comm.rank(), i}}, gap_of(i)});
  mail.replicate(comm);
  std::vector<Row> rows;
  mail.for_each(
      [&](int, const double*, const Candidate& candidate) { rows.push_back(candidate.center.row); });
  std::vector<Index> places;
  Traversal found{make_tree(tree.context(), mail.points(), rows, {}, &places)};
  std::vector<double> gaps(places.size());
  std::vector<Address> owners(places.size());
  auto place = places.begin();
  mail.for_each([&](int, const double*, const Candidate& candidate) {
    gaps[*place] = candidate.gap;
    owners[*place++] = candidate.center.owner;
  });

  FarthestQueue queue(found.candidates, gaps);
  for (Point point;; queue.add_center(point.data())) {
    found.next = queue.farness(queue.top());
    if (std::ssize(found.picks) == wanted || last < found.next || found.next.gap == 0) return found;
    found.picks.push_back({queue.top(), owners[queue.top()], found.next.gap});
    found.candidates.copy_point(queue.top(), point.data());
  }
}

// Each rank offers its widest gaps. What it holds back comes after the last of those, so up to the earliest
// such end the offers are all that matter.
OrderedCenters farthest_in_order(const Clients& clients, std::vector<Index> first, std::int64_t wanted) {
  const Communicator& comm = clients.comm();
  const Tree& tree = clients.tree();
  const std::int64_t most = comm.tuning().sample_points;
  constexpr Farness never{0, no_row};
  FarthestQueue queue(tree, clients.fixed_gaps());
  OrderedCenters ordered;
  std::vector<Index> batch = std::move(first);
  Farness last = never;
  for (std::int64_t offers = 1;;) {
    std::int64_t size = comm.sum(std::ssize(batch));
    if (size > 0 && (size <= 2 * most || offers == 1)) {
      const Traversal found = traverse(
          comm, tree, batch, [&](Index i) { return queue.farness(i).gap; }, last, wanted - ordered.count);
      Point point;
      for (const Traversal::Pick& pick : found.picks) {
        if (pick.owner.rank == comm.rank())
          ordered.own.push_back({pick.owner.location, ordered.count, pick.gap});
        ++ordered.count;
        found.candidates.copy_point(pick.candidate, point.data());
        queue.add_center(point.data());
      }
      const std::int64_t aim =
          std::clamp(candidates_for_each_pick * std::ssize(found.picks), most / least_batch_part + 1, most);
      offers = std::clamp<std::int64_t>(offers * aim / size, 1, aim);
    } else if (size > 0) {
      offers = std::max<std::int64_t>(offers * most / size, 1);
    }
    batch = queue.widest(ordered.count == wanted ? 1 : offers);
    last = comm.min(batch.empty() || (ordered.count < wanted && std::ssize(batch) < offers)
                        ? never
                        : queue.farness(batch.back()));
    std::erase_if(batch, [&](Index i) { return last < queue.farness(i); });
    if (ordered.count < wanted && comm.any(!batch.empty())) continue;
    ordered.next = last;
    return ordered;
  }
}

}  // namespace netprune
