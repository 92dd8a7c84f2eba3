// A job and its parameters as one plain value, for callers that choose the job at run time.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "netprune/netprune.hpp"

namespace netprune {

enum class Job {
  k_center,
  net,
  isolated,
  components,
  closest_pair,
  nn_distance,
  farthest_nn,
  hausdorff,
  kth_distance,
  mst_edge,
  smallest_ball,
  connect_any,
  connect_all,
  cluster,
};

/// Each job looks only at the members that its method of Analysis takes.
struct Question {
  Job job = Job::k_center;
  std::int64_t k = 1;  ///< the number of centres
  std::optional<int> polish{};
  double radius = 0;
  Rank rank = Rank::largest(1);  ///< also the quantile of hausdorff
  Weight m = 1;
  bool nonzero = false;
  bool directed = false;
  bool certain = false;
  std::string require{};
  double eps = 0;
};

/// Collective.
Result ask(Analysis& analysis, const Question& question);

}  // namespace netprune
