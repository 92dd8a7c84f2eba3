// Finding the records of a PLY file.
#pragma once

#include <functional>

#include "distributed/io/formats/ply_header.hpp"
#include "distributed/io/formats/stored_columns.hpp"

namespace netprune::io {

/// What to open the file's Text with: zero bytes in binary data must not pass for UTF-16.
std::string ply_encoding(const ByteSource& source, const std::string& stated);

/// Steps through the binary records of an element with lists.
class RecordWalker {
 public:
  RecordWalker(const ByteSource& source, PlyElement element);

  /// Collective. Where a record starts is known only from those before it, so the ranks take turns, each with
  /// its even share. Returns the offsets of this rank's first record, and after the element.
  std::pair<std::int64_t, std::int64_t> walk(const Communicator& comm, std::int64_t offset);
  /// Returns the offset after the record of that number, which starts at `offset`. Local.
  std::int64_t pass(std::int64_t record, std::int64_t offset);
  /// Where each property of the record last passed starts, and where the last one ends.
  [[nodiscard]] const std::vector<std::int64_t>& starts() const { return starts_; }

 private:
  const ByteSource& source_;
  PlyElement element_;
  Window window_;
  std::vector<std::int64_t> starts_;
};

/// Where an element of a binary file starts, or with the last one's number plus 1, where they end.
/// Collective.
std::int64_t element_offset(const Communicator& comm, const ByteSource& source, const PlyHeader& header,
                            std::size_t element);

}  // namespace netprune::io
