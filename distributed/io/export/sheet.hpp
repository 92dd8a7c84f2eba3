// What a format is to its writers: a sink of named, typed columns. The sheet is what it is given.
#pragma once

#include "distributed/io/output/pending_file.hpp"
#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// What a column's values are like, over all rows.
struct Tally {
  Count least = Count{1} << 100;  ///< of the integers
  Count most = -(Count{1} << 100);
  std::size_t longest = 0;  ///< of the texts
  bool has_numbers = false;
  bool has_fractions = false;
  bool has_gaps = false;
  bool has_words = false;
  bool has_accents = false;  ///< or anything else beyond ASCII

  [[nodiscard]] bool fits(Count low, Count high) const {
    return !has_fractions && least >= low && most <= high;
  }
  [[nodiscard]] bool fits(const Scalar& type) const { return fits(type.least(), type.most()); }
  [[nodiscard]] bool fits_double() const { return least >= -(Count{1} << 53) && most <= Count{1} << 53; }
};

struct SheetColumn : Column {
  std::optional<std::size_t> origin{};  ///< the input's column that it is
  Values values{};                      ///< else: one for each of this rank's rows, in memory
  std::optional<std::size_t> axis{};    ///< if it is a coordinate
  bool is_added = false;                ///< by the job
  bool was_unnamed = false;
  Tally tally{};
  /// In place of `values`, for a column of another table: those of some of this rank's rows.
  std::function<Values(Row first, std::size_t count)> joined{};

  static SheetColumn in_memory(std::string name, const Values& values) {
    return {Column::stored(std::move(name), values.type), {}, values};
  }
};

/// Where the values of some columns lie in a record of fixed length.
struct Record {
  struct Slot {
    std::size_t column;
    Scalar type;
    Coding coding;
    std::size_t offset;
  };

  std::vector<Slot> slots{};
  std::string blank{};  ///< a record before its values are put in

  void append(std::size_t column, const Scalar& type, Coding coding = {}) {
    slots.push_back({column, type, std::move(coding), blank.size()});
    blank.resize(blank.size() + type.size);
  }
};

/// Columns of an input and of a result side by side, for the rows that are kept.
class Sheet {
 public:
  /// `picked` are the rows of the batch that are kept.
  using Visit = std::function<void(std::span<const Values> columns, std::span<const Index> picked)>;
  /// The elements of a whole vector, or a single column.
  struct Run {
    std::string name;
    std::size_t first;
    std::size_t count;
  };

  const Communicator& comm;
  std::string path;
  const Table& table;          ///< read with `keep_columns`
  const ReadOptions& reading;  ///< with which it was read
  std::vector<SheetColumn> columns{};
  bool keeps_all = true;                 ///< the same on all ranks
  std::span<const std::uint8_t> kept{};  ///< otherwise, 1 for each row that is written
  std::vector<std::string> notes{};      ///< for the user, on what the file could not keep
  /// The option that picks its columns. Without one, a column that the files do not share is left out.
  std::string_view picker = "--export-columns";

  [[nodiscard]] Range own_rows() const { return {0, static_cast<Row>(table.size())}; }
  [[nodiscard]] bool is_kept(Row row) const { return keeps_all || kept[row] != 0; }
  /// Whether it has all the rows of one file, to which the rest of that file may refer.
  [[nodiscard]] bool is_whole_file() const {
    return keeps_all && table.all_left_out == 0 && table.members.size() == 1;
  }
  [[nodiscard]] bool has_joined() const;
  [[nodiscard]] std::int64_t kept_count() const;
  [[nodiscard]] std::vector<Run> runs() const;

  /// Local, like the next.
  void read(Range rows, const Visit& visit) const;
  /// Passes the kept rows as records, `block_rows` at a time but for the last.
  void pack(Range rows, const Record& record, std::size_t block_rows,
            const std::function<void(std::string_view)>& visit) const;

  /// Collective. Gives each column the plainest type that holds its values: numbers with no coding but a mark
  /// for a missing integer, or text of a fixed width. Those that have no stated type, and those of which the
  /// sink `asks`, also get their tally.
  void settle_types(const std::function<bool(const SheetColumn&)>& asks);
  /// Removes some columns, with a warning that says `why`.
  void leave_out(const std::function<bool(const SheetColumn&)>& test, std::string_view why);
  /// Makes the names legal, of at most `longest` bytes, and distinct. Characters that fail the test become _.
  void fit_names(bool (*is_legal)(char), std::size_t longest);
  void warn(std::string_view doubt);

 private:
  void read(Range rows, const Columns& wanted, bool takes_all, const Visit& visit) const;
};

struct Sink {
  /// The form in which the coordinates are wanted.
  enum class Coordinates {
    as_typed,    ///< the input's own columns
    as_numbers,  ///< the same, but parsed where they are text
    as_xyz,      ///< x, y and z first, in one unit, with the longitude in x
    native,      ///< the input has this very format, and keeps all that makes its rows points
  };

  std::string_view extensions;  ///< in lower case, with blanks between
  /// Collective, like the next. Refuses an input that cannot be written.
  Coordinates (*plan)(const Sheet& sheet);
  void (*write)(Sheet& sheet, const std::shared_ptr<PendingFile>& file, bool serial_io);
};

}  // namespace netprune::io
