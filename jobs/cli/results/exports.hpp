// --table and --export: a result in files that other tools open.
#pragma once

#include <memory>

#include "distributed/io/export/export.hpp"
#include "distributed/io/export/join.hpp"
#include "distributed/io/export/shared_file.hpp"
#include "jobs/cli/options/run_config.hpp"

namespace netprune::cli {

/// Throws Error for bad usage of the options, and has the first input read as they need it. Touches no file.
void plan_exports(const Arguments& arguments, RunConfig& config);

/// Every call but wanted() is collective. No file has its name before commit().
class Exports {
 public:
  /// Refuses an input that cannot be exported as asked. The arguments must outlive this.
  Exports(const Communicator& comm, const Arguments& arguments, const RunConfig& config,
          const Inputs& inputs);

  [[nodiscard]] bool wanted() const { return arguments_.has("table") || arguments_.has("export"); }
  void write(const Asked& asked, const Result& result, Console& console);
  void commit();

 private:
  [[nodiscard]] io::Sheet sheet_for(const char* option) const;
  [[nodiscard]] std::vector<io::SheetColumn> columns_of(const Result& result, std::string_view table,
                                                        std::optional<bool> trailing = {}) const;
  [[nodiscard]] std::vector<std::uint8_t> kept_rows(const Result& result) const;
  void lay_out(io::Sheet& sheet, const Result& result);
  const std::shared_ptr<io::PendingFile>& start(const char* option);
  void write_table(const Asked& asked, const Result& result, Console& console);
  void write_rows(const Result& result, Console& console);

  const Communicator& comm_;
  const Arguments& arguments_;
  const io::ReadOptions& reading_;
  const io::Table& table_;
  const io::ReadOptions& second_reading_;
  const io::Table& second_table_;
  bool has_list_;
  std::optional<io::Join> join_;
  std::vector<std::shared_ptr<io::PendingFile>> files_;
  std::optional<io::SharedFile> group_file_;
};

}  // namespace netprune::cli
