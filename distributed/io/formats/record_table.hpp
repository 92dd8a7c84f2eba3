// A table of binary records of one length, such as the points of LAS or the rows of FITS.
#pragma once

#include <functional>

#include "distributed/io/formats/strip.hpp"
#include "distributed/io/table/columns.hpp"
#include "distributed/io/table/system.hpp"

namespace netprune::io {

struct RecordTable {
  /// Returns `count` records from row `first`, valid until the next call. Fastest when it moves forward.
  using Fetch = std::function<const char*(Row first, std::size_t count)>;
  using Visit = std::function<void(const char* records, std::size_t count)>;

  Schema schema;
  std::vector<Strip> strips{};  ///< one for each column, with offsets within a record
  std::int64_t rows = 0;
  std::size_t record_bytes = 0;
  std::size_t block_bytes = 0;
  Fetch fetch{};

  void add(Column column, const Scalar& type, std::size_t offset, Coding coding = {});
  /// Passes the records of `range` in blocks. Local.
  void visit(Range range, const Visit& visit) const;
};

/// For records that lie as they are in `source`, which must outlive the result.
RecordTable::Fetch stored_records(const Source& source, std::int64_t offset, std::size_t record_bytes);

/// Fills `table` with this rank's even share. Collective.
void read_records(const Communicator& comm, const Source& source, const RecordTable& records,
                  const ReadOptions& options, Table& table);

}  // namespace netprune::io
