// --table and --export: a result in files that other tools open.
#pragma once

#include <optional>

#include "distributed/io/output/pending_file.hpp"
#include "jobs/cli/options/run_config.hpp"

namespace netprune::cli {

/// Throws Error for bad usage of the options, and has the first input read as they need it. Touches no file.
void plan_exports(const Arguments& arguments, RunConfig& config);

/// Every call but wanted() is collective. No file has its name before commit().
class Exports {
 public:
  /// Refuses an input that cannot be exported as asked. The arguments must outlive this.
  Exports(const Communicator& comm, const Arguments& arguments, const io::ReadOptions& reading,
          const io::Table& table);

  [[nodiscard]] bool wanted() const { return arguments_.has("table") || arguments_.has("export"); }
  void write(const Result& result, Console& console);
  void commit();

 private:
  [[nodiscard]] std::vector<std::uint8_t> kept_rows(const Result& result) const;

  const Communicator& comm_;
  const Arguments& arguments_;
  const io::ReadOptions& reading_;
  const io::Table& table_;
  std::optional<io::PendingFile> groups_;
  std::optional<io::PendingFile> rows_;
};

}  // namespace netprune::cli
