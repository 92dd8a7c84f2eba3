// --table and --export: a result in files that other tools open.
#pragma once

#include <memory>

#include "distributed/io/export/export.hpp"
#include "jobs/cli/options/run_config.hpp"

namespace netprune::cli {

/// Throws Error for bad usage of the options, and has the first input read as they need it. Touches no file.
void plan_exports(const Arguments& arguments, RunConfig& config);

/// Every call but wanted() is collective. No file has its name before commit().
class Exports {
 public:
  /// Refuses an input that cannot be exported as asked. The arguments must outlive this.
  Exports(const Communicator& comm, const Arguments& arguments, const RunConfig& config,
          const io::Table& table);

  [[nodiscard]] bool wanted() const { return arguments_.has("table") || arguments_.has("export"); }
  void write(const Result& result, Console& console);
  void commit();

 private:
  [[nodiscard]] io::Sheet sheet_for(const char* option) const;
  [[nodiscard]] std::vector<io::SheetColumn> columns_of(const Result& result, std::string_view table) const;
  [[nodiscard]] std::vector<std::uint8_t> kept_rows(const Result& result) const;
  void lay_out(io::Sheet& sheet, const Result& result) const;

  const Communicator& comm_;
  const Arguments& arguments_;
  const io::ReadOptions& reading_;
  const io::Table& table_;
  std::vector<std::shared_ptr<io::PendingFile>> files_;
};

}  // namespace netprune::cli
