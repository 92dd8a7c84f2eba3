// The program's commands and options, as tables from which parsing, help and suggestions are made.
#pragma once

#include <string>
#include <vector>

#include "jobs/spec/job_spec.hpp"

namespace netprune::cli {

struct OptionGroup {
  std::string title;
  std::vector<OptionSpec> options;
  bool shapes_answer = true;  ///< false for options that only say where and how the answer goes
};

struct CommandSpec {
  std::string name;
  const JobSpec* job = nullptr;  ///< null for the tools: info, generate and verify
  std::string usage;             ///< what follows the name
  std::size_t least_operands = 1;
  std::size_t most_operands = 1;
  std::string summary;
  std::string example;
  std::vector<OptionGroup> groups;  ///< the command's own options come first

  /// Null if the command has no option of that name.
  [[nodiscard]] const OptionSpec* option(const std::string& wanted) const;
  [[nodiscard]] bool takes(const std::string& wanted) const { return option(wanted) != nullptr; }
};

[[nodiscard]] const std::vector<CommandSpec>& catalog();

}  // namespace netprune::cli
