// An answer in plain sentences, for the terminal and the report. Distances keep all their digits, so that one
// that is typed back as --radius selects the same pairs.
#pragma once

#include <string>
#include <vector>

#include "jobs/cli/results/answer.hpp"

namespace netprune::cli {

/// What was found.
[[nodiscard]] std::string finding(const RunConfig& config, const Asked& asked, const Result& result);
/// What is proved about it.
[[nodiscard]] std::string guarantee(const RunConfig& config, const Asked& asked, const Result& result);
/// The witness or the groups; empty if there is nothing to add.
[[nodiscard]] std::string evidence(const RunConfig& config, const Asked& asked, const Result& result);
/// "1,000 points in 3-D on 2 ranks"
[[nodiscard]] std::string setting(const RunConfig& config, const Answer& answer);

/// A few lines for each answer, and one for the run.
[[nodiscard]] std::string summary(const RunConfig& config, const std::vector<Answer>& answers);

}  // namespace netprune::cli
