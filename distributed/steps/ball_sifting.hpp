// Testing the balls around many close queries at once. The radius at which a ball meets a requirement changes
// by at most as much as its centre moves, so a smaller and a larger ball in their middle speak for them all.
#pragma once

#include "distributed/steps/neighbors.hpp"

namespace netprune {

/// Some queries whose balls meet the requirement and some whose balls fail it, with their weights on all
/// ranks.
struct BallVerdicts {
  Selection met;
  Selection failed;
  Weight met_weight = 0;
  Weight failed_weight = 0;
};

/// How much weight with either verdict answers the caller's question.
struct EnoughVerdicts {
  Weight met = std::numeric_limits<Weight>::max();
  Weight failed = std::numeric_limits<Weight>::max();

  [[nodiscard]] bool in(const BallVerdicts& verdicts) const {
    return verdicts.met_weight >= met || verdicts.failed_weight >= failed;
  }
};

/// Collective. Starts with large groups of the selected queries, and splits those that stay in doubt, until
/// there are enough verdicts or the groups are too small to pay. Each verdict is exact, but which queries get
/// one depends on the tree's nodes. With `failures_only`, no ball is taken to meet the requirement.
BallVerdicts sift_balls(const BallTester& tester, const Tree& queries, const Selection& selection,
                        double radius2, EnoughVerdicts enough, bool failures_only);

}  // namespace netprune
