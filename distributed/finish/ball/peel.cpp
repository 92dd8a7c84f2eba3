#include "distributed/finish/ball/peel.hpp"

#include "distributed/steps/neighbors.hpp"
#include "distributed/steps/select.hpp"

namespace netprune {
namespace {

/// For larger balls the search has far fewer cells to test than there are locations.
constexpr Weight most_locations_in_a_ball = 64;
constexpr std::int64_t peel_sample = 512;
/// Each round must keep at most this share, which makes the rounds linear together.
constexpr double most_kept_share = 0.75;

}  // namespace

// Twice the radius around any location of such a ball holds the whole ball. Each round leaves the others with
// fewer neighbours.
WorkingSet peel(WorkingSet working, double radius, std::uint64_t seed) {
  const Communicator& comm = working.first().comm();
  const Space space = working.first().space();
  const Weight mean_weight = working.first().weight() / working.size();
  if (working.family().least.value_or(0) / mean_weight > most_locations_in_a_ball) return working;
  const double radius2 = space.within(2 * (radius + 2 * space.rounding(2 * radius)));
  while (working.size() > comm.tuning().sample_points) {
    const Tree& tree = working.first().tree();
    const BallTester tester(working.first(), working.family());
    const Tree sample =
        tree.subset(sample_locations(comm, tree, tree.all(), working.size(), peel_sample, seed));
    std::array<std::int64_t, 2> counts{count_of(tester.meeting(sample, sample.all(), {radius2})),
                                       sample.size()};
    comm.reduce_each(std::span<std::int64_t>(counts), std::plus<>());
    if (static_cast<double>(counts[0]) > most_kept_share * static_cast<double>(counts[1])) break;
    working = working.subset(tree.list(tester.meeting(tree, tree.all(), {radius2})));
  }
  return working;
}

}  // namespace netprune
