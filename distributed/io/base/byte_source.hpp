// The bytes of an input.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>

#include "distributed/comm/communicator.hpp"

namespace netprune::io {

/// Fills the start of `room` with a stream's next bytes, and returns their count, which is 0 only at the end.
using Feed = std::function<std::size_t(std::span<char> room)>;

/// A file, or bytes in memory, that each rank reads on its own at any offset; or a stream on one rank.
class ByteSource {
 public:
  /// Opens a file. Collective.
  ByteSource(const Communicator& comm, const std::string& path);
  /// Opens a file on this rank alone.
  ByteSource(const std::string& path, const Tuning& tuning);
  /// Views `bytes`, which must outlive this.
  ByteSource(std::string name, std::string_view bytes, const Tuning& tuning = {});
  /// A stream. It keeps all that it has read until begin_last_pass().
  ByteSource(std::string name, Feed feed, const Tuning& tuning);
  /// A stream that keeps only what it is reading, and is started anew to go back.
  ByteSource(std::string name, std::function<Feed()> start, const Tuning& tuning);
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  ~ByteSource();

  [[nodiscard]] const std::string& name() const { return name_; }
  /// For a stream, a huge number until its end has been met.
  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] bool is_stream() const { return static_cast<bool>(feed_); }
  /// How much a reader asks for at a time.
  [[nodiscard]] std::size_t block_bytes() const;
  /// Whether the name ends in one of `extensions`, in any letter case, and but for a stream's .gz or .zst.
  [[nodiscard]] bool is_named(std::initializer_list<std::string_view> extensions) const;

  /// Appends `count` bytes from `offset`, or as many as there are.
  void append(std::int64_t offset, std::size_t count, std::string& bytes) const;
  [[nodiscard]] std::string read(std::int64_t offset, std::size_t count) const;

  /// A promise that no read from now on starts before an earlier one, so that a stream can forget what is
  /// passed.
  void begin_last_pass() const { is_last_pass_ = true; }
  /// Reads a stream to its end.
  void pass_rest() const;

 private:
  ByteSource() = default;
  void open();
  void hold(std::int64_t offset, std::size_t count) const;

  std::string name_;
  std::string_view memory_;
  int file_ = -1;
  mutable std::int64_t size_ = 0;
  std::size_t transfer_bytes_ = 0;

  // Of a stream.
  mutable Feed feed_;
  std::function<Feed()> start_;
  mutable std::string held_;
  mutable std::int64_t held_from_ = 0;
  mutable bool is_last_pass_ = false;
};

/// Refuses a stream, for a reader that has found binary data.
void require_random_access(const ByteSource& source, std::string_view format);

/// Where the share of `rank` begins when `count` things are dealt out evenly. Rank comm.size() gives `count`.
std::int64_t share_begin(const Communicator& comm, int rank, std::int64_t count);

}  // namespace netprune::io
