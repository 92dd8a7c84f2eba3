// The words of a command line, sorted into command, operands and options. Nothing here needs MPI.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "jobs/cli/options/catalog.hpp"

namespace netprune::cli {

struct Arguments {
  std::vector<std::string> words;  ///< all that followed the program's name
  const CommandSpec* command = nullptr;
  std::vector<std::string> operands;
  std::map<std::string, std::string> options;  ///< those given, and the fallbacks of the others

  [[nodiscard]] bool has(const std::string& option) const { return options.contains(option); }
  /// Empty if the option is absent.
  [[nodiscard]] std::string text(const std::string& option) const;
  /// Throws Error if the option is absent.
  [[nodiscard]] const std::string& needed(const std::string& option) const;
  /// Throws Error if both options are given.
  void exclude(const std::string& one, const std::string& other) const;
  /// The command line, quoted for a shell.
  [[nodiscard]] std::string line() const;
};

/// The text to print, if the words ask for help or the version.
[[nodiscard]] std::optional<std::string> help_asked(const std::vector<std::string>& words);

/// Throws Error for bad usage. Values are still text: see values.hpp.
[[nodiscard]] Arguments parse_arguments(const std::vector<std::string>& words);

}  // namespace netprune::cli
