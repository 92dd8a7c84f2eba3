// An answer in plain sentences, for the terminal and the report.
#pragma once

#include <string>
#include <vector>

#include "jobs/cli/results/answer.hpp"

namespace netprune::cli {

/// With all its digits, a distance that is typed back as --radius selects the same pairs.
enum class Digits { all, few };

struct Account {
  std::string finding;
  std::string guarantee;
  std::string evidence;  ///< the witness or the groups; empty if there is nothing to add
};

[[nodiscard]] Account account_of(const RunConfig& config, const Question& question, const Result& result,
                                 Digits digits = Digits::all);
/// "1,000 points in 3-D on 2 ranks"
[[nodiscard]] std::string setting(const RunConfig& config, const Answer& answer);

/// A few lines for each answer, and one for the run.
[[nodiscard]] std::string summary(const RunConfig& config, const std::vector<Answer>& answers);

}  // namespace netprune::cli
