// Writing an HDF5 file from all ranks, and reading it back.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "distributed/comm/communicator.hpp"
#include "distributed/io/columns/schema.hpp"
#include "distributed/io/output/checksum.hpp"
#include "distributed/io/output/pending_file.hpp"

namespace netprune::io {

struct WriteOptions {
  bool force = false;      ///< replace an existing file
  bool serial_io = false;  ///< ranks write in turn, without MPI-IO
};

/// Whether this build can write through MPI-IO.
[[nodiscard]] bool has_parallel_hdf5();

using Hints = std::vector<std::pair<std::string, std::string>>;

/// The `key value` lines of the file that NETPRUNE_MPIIO_HINTS names; none if it is unset. Collective.
/// OutputFile does this itself; an earlier call finds a faulty file before the work starts.
[[nodiscard]] Hints mpi_io_hints(const Communicator& comm);

/// An HDF5 file that gets its name at commit(), and is removed otherwise. Every call but the destructor is
/// collective, and a failure such as a full disk is the same Error on all ranks.
/// Objects are named by their full paths: "/", "/0", "/0/labels".
class OutputFile {
 public:
  struct Dataset {
    std::string path;
    Column column;  ///< its type, a number or bytes, with its unit and the mark of a missing integer
    int width = 0;  ///< N x `width` if that is above 0, and else 1-D
  };
  /// Takes some rows of one of the datasets. Local.
  using Store = std::function<void(std::size_t dataset, Range rows, const void* values)>;

  OutputFile(const Communicator& comm, const std::string& path, const WriteOptions& options);
  /// For a file that its owner has checked, and may commit.
  OutputFile(const Communicator& comm, std::shared_ptr<PendingFile> file, bool serial_io);

  void create_group(const std::string& path);
  /// Attributes take rank 0's value. Text may have any length.
  void set_attribute(const std::string& object, const std::string& name, const std::string& value);
  void set_attribute(const std::string& object, const std::string& name, std::int64_t value);
  void set_attribute(const std::string& object, const std::string& name,
                     const std::vector<std::string>& values);
  /// T is std::int64_t or double.
  template <class T>
  void set_attribute(const std::string& object, const std::string& name, const std::vector<T>& values);

  /// Writes datasets of so many rows. `produce` is local, and stores this rank's.
  void write(std::span<const Dataset> datasets, std::int64_t rows,
             const std::function<void(const Store&)>& produce);
  /// Writes a dataset of all ranks' values, joined in rank order.
  void write(const std::string& path, const Values& mine, std::size_t count, int width);
  template <class T>
  void write(const std::string& path, const std::vector<T>& mine, int width = 0) {
    write(path, Values::of(mine.data()), mine.size(), width);
  }

  void commit();

 private:
  void edit(std::int64_t bytes, const std::function<void(std::int64_t)>& change);

  const Communicator& comm_;
  Hints hints_;
  std::shared_ptr<PendingFile> pending_;
  PendingFile& file_;
  bool in_turn_;
};

/// A result file, open for reading. No call is collective: wrap them in Communicator::agree.
/// Anything missing, or of the wrong kind, is an Error with Status::bad_input.
class StoredFile {
 public:
  explicit StoredFile(const std::string& path, const Tuning& tuning = {});
  StoredFile(const StoredFile&) = delete;
  StoredFile& operator=(const StoredFile&) = delete;
  ~StoredFile();

  [[nodiscard]] bool contains(const std::string& path) const;

  [[nodiscard]] bool has_attribute(const std::string& object, const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& object, const std::string& name) const;
  [[nodiscard]] std::int64_t integer(const std::string& object, const std::string& name) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& object, const std::string& name) const;
  [[nodiscard]] std::vector<std::int64_t> integers(const std::string& object, const std::string& name) const;

  [[nodiscard]] std::vector<std::int64_t> shape(const std::string& dataset) const;
  /// `count` rows from row `first`, row after row. T is std::int64_t, std::uint8_t or double.
  template <class T>
  [[nodiscard]] std::vector<T> read(const std::string& dataset, std::int64_t first, std::int64_t count) const;

 private:
  struct State;
  std::size_t transfer_bytes_;
  std::unique_ptr<State> state_;
};

}  // namespace netprune::io
