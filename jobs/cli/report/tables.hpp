// The course of a run and the arrays of its result, as tables.
#pragma once

#include <string>
#include <vector>

#include "jobs/cli/results/answer.hpp"

namespace netprune::cli {

/// The points left and the bracket, round by round.
[[nodiscard]] std::string rounds_html(const Answer& answer);
/// The name, shape and range of each array of the result. Collective.
[[nodiscard]] std::string arrays_html(const Communicator& comm, const Answer& answer);
[[nodiscard]] std::string phases_html(const std::vector<PhaseTime>& phases);
/// `loads` has an entry for each rank.
[[nodiscard]] std::string loads_html(const std::vector<RankLoad>& loads);

}  // namespace netprune::cli
