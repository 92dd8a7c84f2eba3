#include "distributed/deciders/neighbor_rank.hpp"

#include "tests/distributed/spread_points.hpp"

namespace netprune {

// A prune may take more distances of 0 from one direction of hausdorff than its rank was.
TEST(KthNeighborDistance, IsZeroAtARankBelowTheFirst) {
  for_each_spread([](const SpreadPoints& s) {
    const Tree queries = s.tree.subset(s.tree.list(s.tree.all()));
    for (const Weight k : {0, -3}) {
      KthNeighborDistance decider(queries, BallPredicate::nearest(s.global, false), k);
      EXPECT_EQ(std::get<Solved>(decider.propose(1)).value, 0);
    }
  });
}

}  // namespace netprune
