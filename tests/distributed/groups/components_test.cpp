#include "distributed/groups/components.hpp"

#include "tests/distributed/spread_points.hpp"

namespace netprune {

TEST(Components, GrowWithTheRadius) {
  for_each_spread([](const SpreadPoints& s) {
    Components components(s.global);
    for (const double radius2 : {1, 5, 8, 50}) {
      UnionFind expected(s.rows());
      for (Index a = 0; a < s.rows(); ++a)
        for (Index b = 0; b < a; ++b)
          if (s.distance2(a, b) <= radius2) expected.join(a, b);
      components.link(radius2);
      const Grouping grouping = components.grouping();
      for (Index i = 0; i < s.tree.size(); ++i)
        EXPECT_EQ(grouping.centers[grouping.piece_of[i]], expected.find(static_cast<Index>(s.tree.row(i))));
    }
  });
}

TEST(Labels, JoinALongPathInFewRounds) {
  const Communicator comm(MPI_COMM_WORLD, {.replicated_edges = 3});
  std::vector<KeyPair> edges;
  for (Key key = comm.rank(); key < 4000; key += comm.size())
    if (key != 2999) edges.push_back({key, key + 1});
  const std::int64_t before = comm.load().collectives;
  EXPECT_EQ(least_connected_keys(comm, edges, {2999, 4000, 17, 5000}), (std::vector<Key>{0, 3000, 0, 5000}));
  EXPECT_LT(comm.load().collectives - before, 60);
}

}  // namespace netprune
