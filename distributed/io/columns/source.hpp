// What a format is to its readers: a source of named, typed columns. It does not know what they are for.
#pragma once

#include <functional>
#include <memory>

#include "distributed/io/base/byte_source.hpp"
#include "distributed/io/base/system.hpp"
#include "distributed/io/columns/read_options.hpp"
#include "distributed/io/columns/schema.hpp"

namespace netprune::io {

/// Some rows, valid during the call that passes them.
struct Batch {
  Row first = 0;  ///< its row, or in a text its line
  std::size_t count = 0;
  std::vector<Values> columns{};    ///< for each of the schema's; only those that were asked for are set
  const double* numbers = nullptr;  ///< the coordinates, row after row, if a text has parsed them
  bool is_void = false;             ///< its rows hold no point
  const Index* picked =
      nullptr;  ///< if some rows were left out: for each of these, how far it is from `first`

  [[nodiscard]] Row row_at(std::size_t row) const {
    return first + static_cast<Row>(picked != nullptr ? picked[row] : row);
  }
};

/// Copies some rows of a batch, so that they follow each other.
class Picker {
 public:
  /// Valid until the next call, and while the texts of `batch` are. `dim` is the width of Batch::numbers.
  const Batch& pick(const Batch& batch, const Columns& columns, std::span<const Index> rows,
                    std::size_t dim = 0);

 private:
  Batch batch_;
  std::vector<std::vector<std::uint64_t>> words_;  // of each column, aligned for a string_view
  std::vector<double> numbers_;
};

using VisitBatch = std::function<void(const Batch&)>;

struct Wanted {
  Columns columns;                   ///< the coordinates first
  Columns coordinates;               ///< a text may parse these on its way
  bool needs_cells;                  ///< else a batch with those numbers needs no columns
  std::size_t most_rows = SIZE_MAX;  ///< in a batch of a text
};

/// A table that can be read at any row, and more than once.
class ColumnSource {
 public:
  ColumnSource() = default;
  ColumnSource(const ColumnSource&) = delete;
  ColumnSource& operator=(const ColumnSource&) = delete;
  virtual ~ColumnSource() = default;

  /// Collective, and called once. Completes `rows`, and what the schema says of the wanted columns.
  virtual void open(const Communicator& /*comm*/, const Wanted& /*wanted*/) {}
  /// Local, for rows in this rank's even share. Quickest when calls move forward.
  virtual void read(Range range, const Columns& columns, const VisitBatch& visit) = 0;

  Schema schema;
  std::int64_t rows = 0;
};

/// Takes the columns of an input. A binary file is handed over whole. A text can be read only once, and says
/// late what it holds, so it calls begin() and then add().
class Receiver {
 public:
  Receiver() = default;
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;
  virtual ~Receiver() = default;

  /// Collective.
  virtual void take(std::shared_ptr<ColumnSource> source) = 0;
  /// Local, and the same on all ranks. About `expected` rows will follow on this one.
  virtual Wanted begin(Schema schema, std::int64_t expected) = 0;
  /// Local. Returns whether the batch's last row is in use.
  virtual bool add(const Batch& batch) = 0;
  /// The format may go on to add its box and its notes.
  virtual Schema& schema() = 0;
};

struct Input {
  const Communicator& comm;
  std::shared_ptr<const ByteSource> source;
  const ReadOptions& options;
  Receiver& receiver;
  std::string part{};  ///< a path in an HDF5 file, or the name of a table; may be empty
};

/// Collective, and all ranks throw the same Error.
using Reader = void(const Input& input);

/// What a file offers beyond rows and columns.
struct Features {
  std::int64_t frames = 1;
  bool matrix = false;  ///< it can be transposed
  bool box = false;
};

/// A schema with no columns yet. Refuses the options that ask for more than the file has.
Schema start_schema(const Input& input, std::string format, Features features = {});

}  // namespace netprune::io
