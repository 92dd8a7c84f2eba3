// The columns of a binary file, each of which lies at even steps.
#pragma once

#include <deque>

#include "distributed/io/columns/source.hpp"

namespace netprune::io {

/// Reads a source in blocks, for a reader that mostly moves forward.
class Window {
 public:
  explicit Window(const ByteSource& source) : Window(source, source.block_bytes()) {}
  Window(const ByteSource& source, std::size_t least_bytes) : source_(source), least_bytes_(least_bytes) {}
  /// Valid until the next call. Refuses a file that ends before these bytes do.
  const char* bytes_at(std::int64_t offset, std::size_t count);

 private:
  const ByteSource& source_;
  std::size_t least_bytes_;  // of a read
  std::int64_t offset_ = 0;
  std::string bytes_;
};

class StoredColumns : public ColumnSource {
 public:
  explicit StoredColumns(std::shared_ptr<const ByteSource> source) : source_(std::move(source)) {}

  /// Row 0 has its value at `offset`, and each row `stride` bytes further on.
  void add(Column column, std::int64_t offset, std::int64_t stride = 0);
  /// As Schema::add_vector(), for elements that follow each other.
  void add_vector(const Column& column, std::size_t count, std::int64_t offset);
  /// The offsets so far count within a record. Records of that many bytes start at `offset`.
  void place_records(std::int64_t offset, std::int64_t bytes);
  [[nodiscard]] std::int64_t offset_of(std::size_t column) const { return strips_[column].offset; }

  void read(Range range, const Columns& columns, const VisitBatch& visit) override;

 protected:
  struct Strip {
    std::int64_t offset;
    std::int64_t stride;
  };

  /// Sets the batch's columns.
  virtual void fetch(const Columns& columns, Batch& batch);
  [[nodiscard]] Values values_at(std::size_t column, const char* first) const;

  std::shared_ptr<const ByteSource> source_;
  std::vector<Strip> strips_;

 private:
  std::deque<Window> windows_;  // A batch views their bytes, which a vector could move.
};

}  // namespace netprune::io
