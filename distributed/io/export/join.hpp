// The columns of each row's neighbour, as further columns of an export.
#pragma once

#include "distributed/io/export/sheet.hpp"

namespace netprune::io {

/// A rank holds the neighbours of its own rows, and those of its rows that are neighbours, and no others.
class Join {
 public:
  /// Of `table`, the columns that `picks` name, or all if it is empty. Refuses a name that is none. Local.
  Join(const Communicator& comm, const Table& table, const ReadOptions& reading,
       const std::vector<std::string>& picks);
  Join(const Join&) = delete;
  Join& operator=(const Join&) = delete;
  ~Join() = default;

  /// Collective, and called once. `neighbors` has a row of the table, or -1, for each of this rank's rows.
  /// With `as_typed`, the cells of a text stay text.
  void fetch(std::span<const Row> neighbors, bool as_typed);

  /// With the suffix _2. They refer to this, and have values after fetch().
  [[nodiscard]] std::vector<SheetColumn> columns();
  [[nodiscard]] const std::vector<std::string>& notes() const { return sheet_.notes; }

 private:
  void lay_out_record(bool has_gaps);
  void pack_own_rows(Buffer<std::size_t>& starts);
  [[nodiscard]] std::size_t length_of(const char* record) const;
  void unpack(Row first, std::size_t count);
  Values values_of(std::size_t column, Row first, std::size_t count);

  Sheet sheet_;
  // A row is packed as a record of its numbers, and then its texts, each ended by '\0'.
  Record record_;
  Columns texts_;
  Buffer<char> bytes_;           // the first row there has no values
  Buffer<std::size_t> offsets_;  // in bytes_, for each of this rank's rows
  // Of the rows that were last asked for.
  Range unpacked_;
  std::string records_;
  std::vector<std::string_view> views_;
};

}  // namespace netprune::io
