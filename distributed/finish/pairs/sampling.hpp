// One rank among the pair distances, from a sample of pairs and a binomial tail.
#pragma once

#include "distributed/tree/workspace.hpp"

namespace netprune {

/// Collective. Narrows a certain bracket on the distance that has that `share` of all pairs up to it, to
/// upper <= (1 + eps) lower. The result is wrong with at most Tuning::failure_probability. There is none if
/// it would take too many pairs, as at a gap in the distances or at an extreme share, or more than `budget`.
std::optional<Bounds> sample_kth_pair(const Workspace& workspace, double share, Bounds bracket, double eps,
                                      double budget);

}  // namespace netprune
