// isolated, and the ranks among neighbour and pair distances: counts at the two ends of the interval.
#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/deciders/pair_rank.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune::audit {
namespace {

/// The locations of `from` that have m points of `to` within the square, a point itself apart.
Selection with_neighbours(const Cloud& from, const Cloud& to, Weight m, double square) {
  const bool own_set = &from == &to;
  return Need::meeting(to, weight_at_least(m + (own_set ? 1 : 0), to.tree()), own_set)
      .met(from.tree(), from.tree().all(), square);
}

Weight weight_with_neighbours(const Cloud& from, const Cloud& to, Weight m, double square) {
  return from.team().sum(from.tree().weight_of(with_neighbours(from, to, m, square)));
}

void check_neighbour_rank(const Audit& audit, const Rank& rank, Weight m) {
  const Cloud& from = audit.workspace.cloud();
  const Cloud& to = *audit.workspace.last().cloud();
  if (m < 1 || m > to.weight() - (&from == &to ? 1 : 0)) reject("no point has a neighbour number {}", m);
  const Count wanted = rank.among(from.weight(), "neighbour distances");
  check_optimum(audit, fmt::format("{} or more points have {} or more neighbours in reach", wanted, m),
                [&](double square) { return weight_with_neighbours(from, to, m, square) >= wanted; });
  check_witness(audit);
}

}  // namespace

void check_isolated(const Audit& audit) {
  const Cloud& cloud = audit.workspace.cloud();
  Selection isolated = cloud.tree().all();
  subtract(isolated, with_neighbours(cloud, cloud, 1, cloud.space().below(audit.question.radius)));
  check_mask(audit, isolated, "isolated");
  const std::int64_t count = audit.team.sum(count_of(isolated));
  if (audit.result.count != count)
    reject("count is {}, but {} rows are isolated", audit.result.count.value_or(0), count);
  audit.checked("count is the number of isolated rows");
}

void check_closest_pair(const Audit& audit) {
  if (!audit.question.nonzero) return check_neighbour_rank(audit, Rank::smallest(1), 1);
  const Need need = Need::nearest(*audit.workspace.last().cloud(), true);
  const Tree& tree = audit.workspace.cloud().tree();
  check_optimum(audit, "two different locations are in reach of each other", [&](double square) {
    return audit.team.any(count_of(need.met(tree, tree.all(), square)) > 0);
  });
  check_witness(audit);
}

void check_nn_distance(const Audit& audit) {
  check_neighbour_rank(audit, audit.question.rank, audit.question.m);
}

void check_farthest_nn(const Audit& audit) { check_neighbour_rank(audit, Rank::largest(1), 1); }

void check_hausdorff(const Audit& audit) {
  if (!audit.workspace.two_sets()) throw Error(Status::bad_input, "hausdorff takes two point sets, not one");
  const Cloud& first = audit.workspace.cloud();
  const Cloud& second = *audit.workspace.last().cloud();
  const bool directed = audit.question.directed;
  const auto wanted = [&](const Cloud& from) {
    return audit.question.rank.among(from.weight(), "distances to the other set");
  };
  const auto reaches = [&](const Cloud& from, const Cloud& to, double square) {
    return weight_with_neighbours(from, to, 1, square) >= wanted(from);
  };
  const std::string back = directed ? "" : fmt::format(" and {} of the second", wanted(second));
  check_optimum(
      audit,
      fmt::format("at least {} points of the first set{} have the other set in reach", wanted(first), back),
      [&](double square) {
        return reaches(first, second, square) && (directed || reaches(second, first, square));
      });
  check_witness(audit);
}

void check_kth_distance(const Audit& audit) {
  const Result& result = audit.result;
  const Cloud& first = audit.workspace.cloud();
  const Cloud& second = *audit.workspace.last().cloud();
  const bool two_sets = audit.workspace.two_sets();
  const Count weight = first.weight();
  const Count wanted = audit.question.rank.among(
      two_sets ? weight * second.weight() : weight * (weight - 1) / 2, "pair distances");
  // A result's word that it was sampled excuses only a count that would be long.
  if (result.failure_probability > 0 && !PairRank(first, second, wanted).few_pairs()) {
    audit.verdict.unchecked.push_back(
        fmt::format("the interval from {} to {}, which was sampled and is wrong with probability at most {}",
                    result.lower, result.upper, result.failure_probability));
    return;
  }
  // Within one set, each pair is counted twice, and each point with itself.
  const Count ordered = two_sets ? wanted : 2 * wanted + weight;
  check_optimum(audit, fmt::format("{} or more pairs are in reach", wanted),
                [&](double square) { return count_pairs(second, first.tree(), square, ordered) >= ordered; });
  check_witness(audit);
}

}  // namespace netprune::audit
