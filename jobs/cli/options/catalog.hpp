// The program's commands and options, as tables from which parsing, help and suggestions are made.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "jobs/spec/question.hpp"

namespace netprune::cli {

struct OptionSpec {
  std::string name;   ///< without its dashes
  std::string value;  ///< what help calls the value; empty for a flag
  std::string help;
  std::string fallback{};  ///< the value if none is given
};

struct OptionGroup {
  std::string title;
  std::vector<OptionSpec> options;
  bool shapes_answer = true;  ///< false for options that only say where and how the answer goes
};

struct CommandSpec {
  std::string name;
  std::optional<Job> job;  ///< none for the tools: info, generate and verify
  std::string usage;       ///< what follows the name
  std::size_t least_operands = 1;
  std::size_t most_operands = 1;
  std::string summary;
  std::string example;
  std::vector<OptionGroup> groups;  ///< the command's own options come first

  [[nodiscard]] bool takes(const std::string& option) const;
};

[[nodiscard]] const std::vector<CommandSpec>& catalog();

}  // namespace netprune::cli
