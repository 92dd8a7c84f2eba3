// The files that a job writes: whether it may write them, and whether an earlier run already has.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "jobs/cli/results/answer.hpp"

namespace netprune::cli {

/// Warns if the name of --output promises another format.
void warn_unless_named_hdf5(const std::string& path, const std::string& advice, Console& console);

/// Every call is collective. The result file is renamed last, so a run is whole once that is there.
class Outputs {
 public:
  Outputs(const Communicator& comm, const Arguments& arguments, Console& console);

  /// The stored answers, if an earlier run has done all that this one would. Refuses any other result file,
  /// unless it may be replaced. `inputs` is called only if the rest agrees.
  [[nodiscard]] std::optional<std::vector<Answer>> whole_answers(
      const RunConfig& config, const std::function<const Inputs&()>& inputs) const;
  /// Finds what it can before the inputs are read.
  void check_before_work() const;
  /// Refuses a file that cannot be written, may not be replaced, or is one of the inputs.
  void check_against(const std::vector<std::string>& inputs) const;
  [[nodiscard]] bool may_replace_report() const { return replace_report_; }

 private:
  const Communicator& comm_;
  const Arguments& arguments_;
  Console& console_;
  bool resuming_;  ///< with --skip-whole and no result, an earlier attempt may have left the other files
  bool replace_report_;
};

}  // namespace netprune::cli
