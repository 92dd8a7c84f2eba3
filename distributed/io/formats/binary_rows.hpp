// Turning the values of a binary file into rows.
#pragma once

#include <array>
#include <vector>

#include "distributed/io/formats/strip.hpp"
#include "distributed/io/table/columns.hpp"
#include "distributed/io/text/encoding.hpp"

namespace netprune::io {

/// Reads a source in blocks, for a reader that mostly moves forward.
class Window {
 public:
  explicit Window(const Source& source) : source_(source) {}
  /// Valid until the next call. Refuses a file that ends before these bytes do.
  const char* bytes_at(std::int64_t offset, std::size_t count);
  [[nodiscard]] std::size_t block_bytes() const { return source_.block_bytes(); }

 private:
  const Source& source_;
  std::int64_t offset_ = 0;
  std::string bytes_;
};

/// This rank's even share of a file's rows.
class BinaryRows {
 public:
  /// Chooses the columns, which have a strip each, and describes them in `table`. Local; all ranks throw
  /// alike. The arguments must outlive this.
  BinaryRows(const Communicator& comm, const Source& source, const Schema& schema,
             const std::vector<Strip>& strips, std::int64_t rows, const ReadOptions& options, Table& table);

  /// Reads all of the share along the strips. Local.
  void add_all();
  /// Reads the share's next row. For rows of uneven length, whose strips have no stride and are moved. Local.
  void add_one() { add(1); }
  /// Takes the share's next rows from `records`, within which the strips' offsets then count. Local.
  void add_records(const char* records, std::size_t count);
  /// Collective.
  void finish();

 private:
  void add(std::size_t count);
  const char* values_of(std::size_t column, std::size_t count);
  void add_reals(std::size_t column, std::size_t count, double* reals, std::size_t step);
  void add_angles(int axis, std::size_t count);
  void drop_flagged(std::size_t column, std::size_t count, bool is_fault);
  std::string text_at(std::size_t column, const char* bytes, std::size_t row);
  void add_labels(std::size_t column, std::size_t count, Buffer<std::int64_t>& labels);
  std::optional<std::int64_t> whole_at(std::size_t column, const char* bytes, std::size_t row) const;
  std::optional<std::int64_t> name_at(std::size_t column, const char* bytes, std::size_t row);
  [[nodiscard]] bool is_doomed(std::size_t row) const;
  [[noreturn]] void refuse_row(std::size_t row, std::size_t column, std::string_view fault) const;

  const Communicator& comm_;
  const Schema& schema_;
  const std::vector<Strip>& strips_;
  const ReadOptions& options_;
  Selection selection_;
  Table& table_;
  Window window_;
  const char* records_ = nullptr;  // in place of the window
  std::int64_t first_;             // in the file, of this rank's rows
  std::size_t count_;
  std::size_t added_ = 0;
  ColorNames colors_;
  Source no_bytes_{"", ""};
  Text names_;  // decodes as a text file without a byte-order mark would
  std::array<std::optional<Converter>, 2> code_points_;  // for each byte order
};

}  // namespace netprune::io
