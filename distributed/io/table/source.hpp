// The bytes of an input, and what all readers of them have in common.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// A file, or bytes in memory, that each rank reads on its own at any offset.
class Source {
 public:
  /// Opens a file. Collective.
  Source(const Communicator& comm, const std::string& path);
  /// Opens a file on this rank alone.
  Source(const std::string& path, const Tuning& tuning);
  /// Views `bytes`, which must outlive this.
  Source(std::string name, std::string_view bytes, const Tuning& tuning = {});
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  ~Source();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::int64_t size() const { return size_; }
  /// Empty unless this views bytes in memory.
  [[nodiscard]] std::string_view memory() const { return memory_; }
  /// How much a reader asks for at a time.
  [[nodiscard]] std::size_t block_bytes() const;
  /// Whether the name ends in one of `extensions`, in any letter case.
  [[nodiscard]] bool is_named(std::initializer_list<std::string_view> extensions) const;

  /// Appends `count` bytes from `offset`, or as many as there are.
  void append(std::int64_t offset, std::size_t count, std::string& bytes) const;
  [[nodiscard]] std::string read(std::int64_t offset, std::size_t count) const;

 private:
  Source() = default;
  void open();

  std::string name_;
  std::string_view memory_;
  int file_ = -1;
  std::int64_t size_ = 0;
  std::size_t transfer_bytes_ = 0;
};

/// Where the share of `rank` begins when `count` things are dealt out evenly. Rank comm.size() gives `count`.
std::int64_t share_begin(const Communicator& comm, int rank, std::int64_t count);

/// What a file offers beyond rows and columns.
struct Features {
  std::int64_t frames = 1;
  bool matrix = false;  ///< it can be transposed
  bool box = false;
};

/// A table with no columns yet. Refuses the options that ask for more than the file has.
Table start_table(const Source& source, std::string format, const ReadOptions& options,
                  Features features = {});

}  // namespace netprune::io
