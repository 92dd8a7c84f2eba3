// Finding the records of a PLY file.
#pragma once

#include <functional>

#include "distributed/io/formats/binary_rows.hpp"
#include "distributed/io/formats/ply_header.hpp"

namespace netprune::io {

/// What to open the file's Text with: zero bytes in binary data must not pass for UTF-16.
std::string ply_encoding(const Source& source, const std::string& stated);

/// Steps through the binary records of an element with lists.
class RecordWalker {
 public:
  RecordWalker(const Source& source, const PlyElement& element);

  /// They point at the values of the record last passed.
  [[nodiscard]] const std::vector<Strip>& strips() const { return strips_; }

  /// Collective. Where a record starts is known only from those before it, so the ranks take turns, each with
  /// its even share. Returns the offset after the element.
  std::int64_t walk(const Communicator& comm, std::int64_t offset, const std::function<void()>& visit);
  /// Returns the offset after the record of that number, which starts at `offset`. Local.
  std::int64_t pass(std::int64_t record, std::int64_t offset);

 private:
  const Source& source_;
  const PlyElement& element_;
  Window window_;
  std::vector<Strip> strips_;
};

/// In a binary file. Collective.
std::int64_t vertex_offset(const Communicator& comm, const Source& source, const PlyHeader& header);

}  // namespace netprune::io
