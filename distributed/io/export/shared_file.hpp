// A file that all ranks write together, with the same bytes however many they are.
#pragma once

#include <functional>
#include <string>

#include "distributed/io/base/byte_source.hpp"
#include "distributed/io/base/system.hpp"
#include "distributed/io/output/pending_file.hpp"

namespace netprune::io {

/// Takes one rank's bytes, and passes them on in blocks.
class ByteSink {
 public:
  using Drain = std::function<void(std::string_view)>;
  ByteSink(std::size_t block_bytes, Drain drain) : block_bytes_(block_bytes), drain_(std::move(drain)) {}

  /// Append to these, and call pass() now and then.
  [[nodiscard]] std::string& bytes() { return bytes_; }
  void pass() {
    if (bytes_.size() >= block_bytes_) flush();
  }
  void write(std::string_view more) {
    bytes_ += more;
    pass();
  }
  void flush();
  void copy(const ByteSource& source, Range range);

 private:
  std::size_t block_bytes_;
  Drain drain_;
  std::string bytes_;
};

/// Everything but size() is collective.
class SharedFile {
 public:
  /// Creates the temporary file of `pending`, which the caller commits. With `in_turn`, no two ranks write at
  /// once.
  SharedFile(const Communicator& comm, const PendingFile& pending, bool in_turn);

  [[nodiscard]] const std::string& path() const { return pending_.path(); }
  [[nodiscard]] std::int64_t size() const { return size_; }

  /// Appends each rank's bytes, in rank order. `produce` is local, and may be called twice for the same
  /// bytes.
  void append(const std::function<void(ByteSink&)>& produce);
  /// These two take rank 0's bytes.
  void append(std::string_view bytes);
  void overwrite(std::int64_t offset, std::string_view bytes);

 private:
  using Produce = std::function<void(ByteSink&)>;
  void append_together(const Produce& produce);
  /// Local. Leaves out the first `lent` bytes, and returns the offset after the last.
  [[nodiscard]] std::int64_t write_from(std::int64_t offset, const Produce& produce,
                                        std::int64_t lent = 0) const;

  const Communicator& comm_;
  const PendingFile& pending_;
  bool in_turn_;
  std::size_t block_bytes_;
  std::int64_t size_ = 0;
};

}  // namespace netprune::io
