// What spares the search for the smallest ball its work: good balls to beat, and fewer points. All calls are
// collective. `meets` is a predicate for queries that are not its target's own locations.
#pragma once

#include "distributed/deciders/neighbor_rank.hpp"
#include "distributed/driver/working_set.hpp"

namespace netprune {

struct Ball {
  Point center{};
  double radius = infinity;
  Row row = no_row;  ///< the row at the centre, if it is known to have one
};

/// The least ball around a point.
Ball ball_around(const BallPredicate& meets, const Point& center);

/// Nearly the least ball around any location of a sample.
Ball best_of_sample(const BallPredicate& meets, double eps, std::uint64_t seed);

/// Tries ever finer grids of centres around a ball's, where that is cheap. The nearer a ball comes to the
/// optimum, the more slack is left for the proof of the lower bound, which a lattice needs most.
Ball climb(const BallPredicate& meets, Ball ball, double eps);

/// Keeps at least the locations of every ball of that radius which meets the requirement, and perhaps none.
/// It drops others only as long as that is cheaper than searching among them, as it is for small balls among
/// uneven points.
WorkingSet peel(WorkingSet working, double radius, std::uint64_t seed);

}  // namespace netprune
