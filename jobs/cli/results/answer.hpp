// One result with the figures of the run that made it, and its JSON form.
#pragma once

#include <cstdint>
#include <string>

#include "jobs/cli/options/run_config.hpp"

namespace netprune::cli {

struct Seconds {
  double read = 0;
  double compute = 0;
  double write = 0;
};

struct RankLoad {
  Load load;
  std::int64_t peak_rss_bytes = 0;
};

struct Answer {
  Result result;
  std::int64_t points = 0;
  int dim = 0;
  int ranks = 0;
  Seconds seconds;  ///< of the slowest rank
  RankLoad most;    ///< maxima over the ranks
};

[[nodiscard]] std::string action_name(Action action);

/// One line, without its end.
[[nodiscard]] std::string answer_json(const RunConfig& config, const Asked& asked, const Answer& answer);

/// The reverse. Throws an Error that names `source` if anything is missing or of the wrong kind.
[[nodiscard]] Answer parse_answer(const std::string& json, const std::string& source);

}  // namespace netprune::cli
