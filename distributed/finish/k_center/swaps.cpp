// The local search, on a copy of a small set.
#include "core/local_search/center_search.hpp"
#include "distributed/finish/k_center/moves.hpp"

namespace netprune {
namespace {

/// By default the swaps cost what a small input is worth: some milliseconds for a thousand locations. On
/// TSPLIB that leaves the radii 0.5% above those of the full search.
constexpr std::int64_t work_for_each_pair = 5;
constexpr std::int64_t least_work = 1'000'000;

/// search(problem, centres) returns other centres.
template <class Search>
Selection search_copy(const Clients& clients, const Selection& start, Weight outliers, Search&& search) {
  const Communicator& comm = clients.comm();
  const Tree& tree = clients.tree();
  const Replica copy(comm, tree, tree.list(tree.all()));
  struct Facts {
    Index place;
    Weight weight;
    double fixed_gap;
  };
  std::vector<Facts> facts;
  for (Index i = 0; i < tree.size(); ++i)
    facts.push_back({copy.place_of(tree.row(i)), tree.weight(i), clients.fixed_gap(i)});
  std::vector<Weight> weights(copy.tree().size());
  std::vector<double> fixed_gaps(weights.size());
  for (const Facts& of : comm.gather_all(facts))
    std::tie(weights[of.place], fixed_gaps[of.place]) = std::pair(of.weight, of.fixed_gap);
  const Tree points = copy.tree().subset(copy.tree().list(copy.tree().all()), weights);

  std::vector<Index> centers;
  tree.for_each(start, [&](Index i) { centers.push_back(facts[i].place); });
  centers = search(SearchProblem{points, fixed_gaps, outliers}, comm.gather_all(centers));
  return tree.where([&](Index i) { return std::ranges::binary_search(centers, facts[i].place); });
}

}  // namespace

std::int64_t search_work_for(const Clients& clients, std::optional<int> rounds) {
  const std::int64_t size = clients.global().size();
  return rounds ? default_center_search_work / usual_rounds * *rounds
                : std::clamp(work_for_each_pair * size * size, least_work, default_center_search_work);
}

Covering swap_centers(const Clients& clients, Covering start, Weight outliers, std::int64_t work,
                      std::uint64_t seed) {
  start.centers = search_copy(clients, start.centers, outliers, [&](const auto& problem, auto centers) {
    return search_centers(problem, std::move(centers), work, seed);
  });
  clients.tighten(start, outliers);
  return start;
}

Selection swap_for_fewer(const Clients& clients, const Covering& start, std::int64_t necessary,
                         std::int64_t work, std::uint64_t seed) {
  return search_copy(clients, start.centers, 0, [&](const auto& problem, auto centers) {
    return search_fewest_centers(problem, std::move(centers), start.distance2, necessary, work, seed);
  });
}

}  // namespace netprune
