// The page of --report: self-contained, without scripts, and of a size that does not depend on the input's.
#pragma once

#include <string>
#include <vector>

#include "jobs/cli/report/view.hpp"
#include "jobs/cli/results/answer.hpp"

namespace netprune::cli {

/// Whether `path` is the report of a run with the same question and the same --output. Local.
[[nodiscard]] bool is_report_of(const std::string& path, const Arguments& arguments);

/// add() and write() are collective.
class Report {
 public:
  Report(const Communicator& comm, const RunConfig& config, const Inputs& inputs)
      : comm_(comm), config_(config), inputs_(inputs) {}

  /// A section for one answer, which must still have its arrays.
  void add(const Asked& asked, const Answer& answer);
  void write(const Arguments& arguments, const std::vector<Answer>& answers,
             const std::vector<PhaseTime>& phases, const RankLoad& own_load, bool replace) const;

 private:
  [[nodiscard]] std::string pictures(const Returns& returns, const Result& result) const;

  const Communicator& comm_;
  const RunConfig& config_;
  const Inputs& inputs_;
  std::vector<View> overviews_;
  std::vector<std::string> sections_;
};

}  // namespace netprune::cli
