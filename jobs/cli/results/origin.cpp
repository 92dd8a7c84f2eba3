#include "jobs/cli/results/origin.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "jobs/cli/runtime/wording.hpp"

namespace netprune::cli {
namespace {

void add_to_record(const Communicator& comm, const RunConfig& config, const io::Table& table, bool by_bytes,
                   InputRecord& record) {
  std::vector<std::string> files = table.schema.files;
  std::vector<io::Fingerprint> prints;
  if (by_bytes && !files.empty()) {
    prints = io::fingerprints(comm, files);
  } else {
    const std::vector<std::string> checksums = io::checksums_of(comm, table, config.reading.want_box);
    const std::vector<std::int64_t> sizes = io::file_sizes(comm, files);
    for (std::size_t member = 0; member < checksums.size(); ++member)
      for (std::size_t file = 0; file < table.members[member].files; ++file)
        prints.push_back({sizes[prints.size()], checksums[member]});
    if (files.empty()) prints = {{0, checksums[0]}};
  }
  record.checksums_of.insert(record.checksums_of.end(), prints.size(),
                             by_bytes && !files.empty() ? "bytes" : "values");
  if (files.empty()) files = {"-"};
  record.files.insert(record.files.end(), files.begin(), files.end());
  record.fingerprints.insert(record.fingerprints.end(), prints.begin(), prints.end());
}

}  // namespace

InputRecord record_inputs(const Communicator& comm, const RunConfig& config, const Inputs& inputs) {
  InputRecord record;
  // A table of text is parsed from end to end, and its other columns go into --table and --export.
  for (const io::Table& table : inputs.tables)
    add_to_record(comm, config, table, table.schema.format == "text", record);
  return record;
}

std::string change_since(const Communicator& comm, const InputRecord& record, const RunConfig& config,
                         const Inputs& inputs) {
  InputRecord now;
  for (const io::Table& table : inputs.tables) {
    const std::size_t place = std::min(now.files.size(), record.files.size() - 1);
    add_to_record(comm, config, table, record.checksums_of[place] == "bytes", now);
  }
  if (now.files.size() != record.files.size())
    return fmt::format(
        "the inputs have changed since the result was made: they were in {}, and are now in {}",
        counted(std::ssize(record.files), "file"), now.files.size());
  for (std::size_t place = 0; place < now.files.size(); ++place) {
    const io::Fingerprint& then = record.fingerprints[place];
    const io::Fingerprint& found = now.fingerprints[place];
    if (found.checksum == then.checksum) continue;
    const std::string& file = now.files[place];
    if (now.checksums_of[place] != record.checksums_of[place])
      return fmt::format("the result has the checksum of the file {}, which standard input cannot stand for",
                         record.files[place]);
    const bool has_pieces =
        now.checksums_of[place] == "values" &&
        std::ranges::count(now.fingerprints, found.checksum, &io::Fingerprint::checksum) > 1 &&
        now.files.size() > inputs.tables.size();
    return fmt::format(
        "{}{} has changed since the result was made: its {} had the checksum {}, and now have {}",
        file == "-" ? "standard input" : file, has_pieces ? ", or a file that is read with it," : "",
        now.checksums_of[place], then.checksum, found.checksum);
  }
  return "";
}

}  // namespace netprune::cli
