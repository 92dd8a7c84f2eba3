// isolated, and the ranks among neighbour and pair distances: counts at the two ends of the interval.
#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/deciders/pair_rank.hpp"
#include "jobs/verify/checks.hpp"

namespace netprune::audit {
namespace {

/// The locations of `from` that have m points of `to` within the squared distance, a point itself apart.
Selection with_neighbors(const DistributedTree& from, const DistributedTree& to, Weight m, double distance2) {
  const bool own_set = &from == &to;
  return BallPredicate::meeting(to, weight_at_least(m + (own_set ? 1 : 0), to.tree()), own_set)
      .met(from.tree(), from.tree().all(), distance2);
}

Weight weight_with_neighbors(const DistributedTree& from, const DistributedTree& to, Weight m,
                             double distance2) {
  return from.comm().sum(from.tree().weight_of(with_neighbors(from, to, m, distance2)));
}

void check_neighbor_rank(const Audit& audit, const Rank& rank, Weight m) {
  const DistributedTree& from = audit.workspace.global();
  const DistributedTree& to = *audit.workspace.last().global();
  if (m < 1 || m > to.weight() - (&from == &to ? 1 : 0)) reject("no point has a neighbour number {}", m);
  const Count wanted = rank.among(from.weight(), "neighbour distances");
  check_optimum(audit, fmt::format("{} or more points have {} or more neighbours in reach", wanted, m),
                [&](double distance2) { return weight_with_neighbors(from, to, m, distance2) >= wanted; });
  check_witness(audit);
}

void check_isolated_by_radius(const Audit& audit) {
  const DistributedTree& global = audit.workspace.global();
  const auto crowded_below = [&](double distance) {
    if (audit.question.m >= global.weight()) return global.tree().none();
    return with_neighbors(global, global, audit.question.m,
                          global.space().below(std::max(distance, next_up(0))));
  };
  Selection isolated = global.tree().all();
  subtract(isolated, crowded_below(audit.question.radius - audit.leeway));
  Selection doubtful = global.tree().none();
  if (audit.leeway > 0) {
    doubtful = crowded_below(audit.question.radius + audit.leeway);
    subtract(doubtful, crowded_below(audit.question.radius - audit.leeway));
  }
  check_mask(audit, isolated, "isolated", &doubtful);
}

}  // namespace

void check_isolated(const Audit& audit) {
  if (audit.question.sigma)
    check_isolated_by_sigma(audit);
  else
    check_isolated_by_radius(audit);
  const std::int64_t count = audit.comm.sum(std::ranges::count(audit.result.mask, 1));
  if (audit.result.count != count)
    reject("count is {}, but {} rows are isolated", audit.result.count.value_or(0), count);
  audit.checked("count is the number of isolated rows");
}

void check_closest_pair(const Audit& audit) {
  if (!audit.question.nonzero) return check_neighbor_rank(audit, Rank::smallest(1), 1);
  const BallPredicate predicate = BallPredicate::nearest(*audit.workspace.last().global(), true);
  const Tree& tree = audit.workspace.global().tree();
  check_optimum(audit, "two different locations are in reach of each other", [&](double distance2) {
    return audit.comm.any(count_of(predicate.met(tree, tree.all(), distance2)) > 0);
  });
  check_witness(audit);
}

void check_nn_distance(const Audit& audit) {
  check_neighbor_rank(audit, audit.question.rank, audit.question.m);
}

void check_farthest_nn(const Audit& audit) { check_neighbor_rank(audit, Rank::largest(1), 1); }

void check_hausdorff(const Audit& audit) {
  if (!audit.workspace.two_sets()) throw Error(Status::bad_input, "hausdorff takes two point sets, not one");
  const DistributedTree& first = audit.workspace.global();
  const DistributedTree& second = *audit.workspace.last().global();
  const bool directed = audit.question.directed;
  const auto wanted = [&](const DistributedTree& from) {
    return audit.question.rank.among(from.weight(), "distances to the other set");
  };
  const auto reaches = [&](const DistributedTree& from, const DistributedTree& to, double distance2) {
    return weight_with_neighbors(from, to, 1, distance2) >= wanted(from);
  };
  const std::string back = directed ? "" : fmt::format(" and {} of the second", wanted(second));
  check_optimum(
      audit,
      fmt::format("at least {} points of the first set{} have the other set in reach", wanted(first), back),
      [&](double distance2) {
        return reaches(first, second, distance2) && (directed || reaches(second, first, distance2));
      });
  check_witness(audit);
  if (audit.question.mean) check_moments(audit, moments_between_sets(audit.workspace, directed));
}

void check_kth_distance(const Audit& audit) {
  const Result& result = audit.result;
  const DistributedTree& first = audit.workspace.global();
  const DistributedTree& second = *audit.workspace.last().global();
  const bool two_sets = audit.workspace.two_sets();
  const Count weight = first.weight();
  const Count wanted = audit.question.rank.among(
      two_sets ? weight * second.weight() : weight * (weight - 1) / 2, "pair distances");
  // A result's word that it was sampled excuses only a count that would be long.
  if (result.failure_probability > 0 && !KthPairDistance(first, second, wanted).few_pairs()) {
    audit.verdict.unchecked.push_back(
        fmt::format("the interval from {} to {}, which was sampled and is wrong with probability at most {}",
                    result.lower, result.upper, result.failure_probability));
    return;
  }
  // Within one set, each pair is counted twice, and each point with itself.
  const Count ordered = two_sets ? wanted : 2 * wanted + weight;
  check_optimum(audit, fmt::format("{} or more pairs are in reach", wanted), [&](double distance2) {
    return count_pairs(second, first.tree(), distance2, ordered) >= ordered;
  });
  check_witness(audit);
}

}  // namespace netprune::audit
