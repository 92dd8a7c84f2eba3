// From the text of a job's own options to its questions.
#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "jobs/cli/options/arguments.hpp"

namespace netprune::cli {

/// An option's value, in the type that JSON states it in.
using Parameter = std::variant<bool, Count, double, std::string>;

struct Asked {
  Question question;
  std::vector<std::pair<std::string, Parameter>> parameters;  ///< the options that it was made from
  std::string listed{};                                       ///< the one of those that takes a list, if any

  /// Its value.
  [[nodiscard]] const Parameter& listed_value() const {
    return std::ranges::find(parameters, listed, &std::pair<std::string, Parameter>::first)->second;
  }
};

/// One question for each value of a list. Throws Error for bad usage.
[[nodiscard]] std::vector<Asked> plan_questions(const JobSpec& job, Arguments arguments,
                                                const Geometry& geometry);

}  // namespace netprune::cli
