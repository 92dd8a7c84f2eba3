// Turning the columns of any format into a Table.
#pragma once

#include "distributed/io/columns/sieve.hpp"
#include "distributed/io/table/row_reader.hpp"
#include "distributed/io/table/screening.hpp"

namespace netprune::io {

class RowFiller : public Receiver {
 public:
  /// With `overflow`, rows are handed to it a round at a time, and the table keeps none. `name` is what the
  /// user calls the input. The options must outlive this.
  RowFiller(const Communicator& comm, std::string name, const ReadOptions& options,
            std::function<void(Rows&)> overflow = {});

  /// The rows will go into these arrays, which are empty, and whose pages are in place.
  void reuse(Rows spare) { static_cast<Rows&>(table_) = std::move(spare); }

  void take(std::shared_ptr<ColumnSource> source) override;
  Wanted begin(Schema schema, std::int64_t expected) override;
  bool add(const Batch& batch) override;
  Schema& schema() override { return table_.schema; }

  /// Collective. `colors` gets what the numbers in the colours of overflown rows stand for.
  Table finish(std::vector<std::int64_t>* colors = nullptr);

 private:
  void start(Schema schema, std::int64_t expected);
  void note_choice();
  void resize(std::size_t rows);
  void make_room(std::size_t count);
  void fill(const Batch& batch);
  void begin_numbers();
  bool copy_points(const Batch& batch, std::span<double> points) const;
  void drop(std::size_t row);
  void keep_cells(const Batch& batch, std::size_t row);

  const Communicator& comm_;
  std::string name_;
  const ReadOptions& options_;
  std::function<void(Rows&)> overflow_;
  Selection selection_;
  Columns wanted_;
  bool has_only_points_ = false;  // no other column needs a value
  Table table_;
  std::size_t filled_ = 0;  // rows of the table
  Row seen_ = 0;            // those that have come, whatever became of them
  bool has_numbers_ = false;
  FileRows file_;
  std::optional<RowReader> reader_;
  std::optional<Sieve> sieve_;
  Picker picker_;
  Screening screening_;
};

}  // namespace netprune::io
