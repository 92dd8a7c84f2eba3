// Balls that meet a requirement, as upper bounds on the smallest. All calls are collective, and
// their predicate is one for queries other than its target.
#pragma once

#include "distributed/deciders/neighbor_rank.hpp"

namespace netprune {

struct Ball {
  Point center{};
  double radius = infinity;
  Row row = no_row;  ///< the row at the centre, if it is known to have one
};

/// The least around a point.
Ball ball_around(const BallPredicate& meets, const Point& center);

/// Nearly the least around a sample of the locations.
Ball best_of_sample(const BallPredicate& meets, double eps, std::uint64_t seed);

/// Tries ever finer grids of centres around a ball's, where that is cheap. The nearer a ball comes to the
/// optimum, the more slack is left for the proof of the lower bound.
Ball climb(const BallPredicate& meets, Ball ball, double eps);

}  // namespace netprune
