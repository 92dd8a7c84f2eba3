// A job and its parameters as one plain value, for callers that choose the job at run time.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "netprune/netprune.hpp"

namespace netprune {

struct JobSpec;

/// Each job looks only at the members that its options name.
struct Question {
  const JobSpec* job = nullptr;
  std::int64_t k = 1;  ///< the number of centres
  std::optional<int> polish{};
  std::string fixed{};  ///< not empty if the second set holds fixed centres
  double radius = 0;
  Rank rank = Rank::largest(1);  ///< also the quantile of hausdorff
  std::string rank_words{};      ///< as in "3rd largest"; empty if no rank was given
  Weight m = 1;
  bool nonzero = false;
  bool directed = false;
  bool certain = false;
  std::string require{};
  double eps = 0;
  bool average = false;
  bool all = false;
  bool mean = false;
  Weight min_size = 1;
  Weight min_points = 1;
  std::optional<double> linking_length{};  ///< in mean spacings; it takes the place of `radius`
  std::optional<double> sigma{};           ///< and so does this number of standard deviations
  std::optional<double> reach{};           ///< a radius that may be left out
  bool mutual = false;
  std::optional<Outliers> outliers{};
  bool order = false;
  std::optional<Row> start{};
  bool prove = false;
};

}  // namespace netprune
