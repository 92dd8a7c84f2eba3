// The operating system's files, and how ranks share a run of rows or bytes.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <optional>
#include <string>
#include <system_error>

#include "distributed/io/base/byte_source.hpp"

namespace netprune::io {

/// Owns what open() returned, which may be -1.
class Descriptor {
 public:
  Descriptor(const std::string& path, int flags) : number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (valid()) close(number_);
  }
  operator int() const { return number_; }
  [[nodiscard]] bool valid() const { return number_ >= 0; }

 private:
  int number_;
};

/// Why the last system call failed.
inline std::string system_reason() { return std::generic_category().message(errno); }

/// Of the file that `path` leads to, through any links.
inline std::optional<struct stat> status_of(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  return status;
}

/// With its final slash, or empty for the working folder.
inline std::string folder_of(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }

struct Range {
  std::int64_t first = 0;
  std::int64_t count = 0;

  [[nodiscard]] std::int64_t end() const { return first + count; }
};

/// This rank's even share of `total` things.
inline Range even_share(const Communicator& comm, std::int64_t total) {
  const std::int64_t first = share_begin(comm, comm.rank(), total);
  return {first, share_begin(comm, comm.rank() + 1, total) - first};
}

}  // namespace netprune::io
