// Output that appears under its name whole, or not at all.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "distributed/comm/communicator.hpp"

namespace netprune::io {

/// Refuses, as bad input, a `path` whose folder cannot be written, that exists and may not be replaced, or
/// that is one of `inputs` under any name, where "-" is standard input. Call it before the work starts.
/// Collective.
void check_output(const Communicator& comm, const std::string& path, bool force,
                  const std::vector<std::string>& inputs = {});

/// Unlinks every file that is not yet committed. Any rank may call it alone, also from a signal handler.
void remove_pending_files() noexcept;

/// A temporary name beside `path`, or beside the file that it links to. The file of that name is removed
/// unless commit() is reached.
class PendingFile {
 public:
  /// Collective. Only chooses the name: whoever writes the file creates it.
  PendingFile(const Communicator& comm, std::string path, bool force);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::string& temporary() const { return temporary_; }

  /// Local. Creates the file if need be, and lets no more people read it than the one that it will replace.
  void create() const;
  /// Local. Creates the file if need be and makes sure that the disk has room for `bytes` more.
  void reserve(std::int64_t bytes) const;
  /// Collective. Gives the file its name, and the owner and permissions of the one that it replaces, once
  /// every rank's writes are on the disk.
  void commit();

 private:
  const Communicator& comm_;
  std::string path_;
  std::string target_;
  std::string temporary_;
  bool force_;
};

/// Collective. Writes rank 0's `text` through a PendingFile.
void write_text_file(const Communicator& comm, const std::string& path, bool force, std::string_view text);

}  // namespace netprune::io
