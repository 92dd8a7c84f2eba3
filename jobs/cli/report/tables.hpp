// The course of a run, as tables with bars in them.
#pragma once

#include <string>
#include <vector>

#include "jobs/cli/results/answer.hpp"

namespace netprune::cli {

/// The points left and the bracket, round by round.
[[nodiscard]] std::string rounds_html(const Answer& answer);
[[nodiscard]] std::string phases_html(const std::vector<PhaseTime>& phases);
/// `loads` has an entry for each rank.
[[nodiscard]] std::string loads_html(const std::vector<RankLoad>& loads);

}  // namespace netprune::cli
