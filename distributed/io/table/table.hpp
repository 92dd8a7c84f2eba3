// An input once it is read: the columns that have roles as arrays, and a way to all the others.
#pragma once

#include <map>

#include "distributed/comm/homes.hpp"
#include "distributed/io/columns/axes.hpp"
#include "distributed/io/columns/source.hpp"

namespace netprune::io {

/// One rank's rows that meet the filter. They follow those of the rank before, in file order.
struct Rows {
  Buffer<double> coordinates;
  Buffer<Weight> weights;
  Buffer<std::int64_t> colors;
  std::map<std::string, Buffer<double>> sums;
  Buffer<double> masses;
  Buffer<double> summed;  ///< row after row, the values for the groups' means, and then for their sums
  Buffer<Row> numbers;    ///< in the input; empty on all ranks unless the filter has left some rows out
  Buffer<std::uint8_t> dropped;  ///< empty if this rank drops none
  /// Of a text that is read with `keep_columns`: for each row, dropped ones too, its cells in UTF-8,
  /// unquoted, and each ended by '\0'.
  Buffer<char> cells;

  [[nodiscard]] bool is_dropped(std::size_t row) const { return !dropped.empty() && dropped[row] != 0; }
};

/// Calls `visit` with each array of `one`, and the same of the `others`.
void for_each_array(const auto& visit, Rows& one, auto&... others) {
  visit(one.coordinates, others.coordinates...);
  visit(one.weights, others.weights...);
  visit(one.colors, others.colors...);
  for (auto& [name, values] : one.sums) visit(values, others.sums[name]...);
  visit(one.masses, others.masses...);
  visit(one.summed, others.summed...);
  visit(one.numbers, others.numbers...);
  visit(one.dropped, others.dropped...);
  visit(one.cells, others.cells...);
}

/// The way to all columns of the rows that a rank has from one file.
struct FileRows {
  Range places{};         ///< among the rank's rows
  Row first_row = 0;      ///< in the file, of the first of them, unless the rows have numbers
  Row rows_before = 0;    ///< in the input's earlier files
  Columns columns{};      ///< for each of the table's, the file's own; empty if they are the same
  std::size_t width = 0;  ///< of a text: the cells in a row
  std::size_t first_cell = 0;
  /// Of a binary file. A rank may have more of those than it can keep open.
  std::function<std::shared_ptr<ColumnSource>()> open{};
};

/// What has been read as one file, which may be a snapshot with its pieces.
struct Member {
  std::int64_t rows = 0;
  std::size_t files = 0;  ///< of Schema::files

  void serialize(auto& archive, unsigned /*version*/) { archive& rows& files; }
};

/// All but the Rows, and what read_columns() gives, is the same on all ranks.
struct Table : Axes, Rows {
  int dim = 0;
  Schema schema;
  std::vector<std::string> color_names;  ///< sorted; empty for integer colours
  std::vector<std::string> mean_names;   ///< of the columns in `summed`
  std::vector<std::string> sum_names;
  std::vector<std::string>
      roles;                    ///< the labels of the columns that count, but for the coordinates' own role
  bool has_color_text = false;  ///< its colours were spelled, if only as integers
  bool has_flags = false;       ///< by which the file leaves rows out
  std::vector<Member> members;
  std::int64_t all_rows = 0;  ///< on all ranks, with those of the next two
  std::int64_t all_dropped = 0;
  std::int64_t all_left_out = 0;  ///< by the filter
  /// For each axis, if the options describe the input or want its box, and a row is left.
  std::vector<double> lower;
  std::vector<double> upper;
  bool has_degrees_like_hours = false;  ///< it writes a right ascension in degrees like 10:30:00
  bool is_streamed = false;  ///< from a compressed file or standard input, so its bytes are not at hand

  std::vector<FileRows> file_rows;  ///< with `keep_columns`

  [[nodiscard]] std::size_t size() const { return coordinates.size() / dim; }
  [[nodiscard]] std::int64_t all_in_use() const { return all_rows - all_dropped - all_left_out; }
  [[nodiscard]] std::size_t summed_width() const { return mean_names.size() + sum_names.size(); }
  [[nodiscard]] Points points() const;
  /// Collective.
  [[nodiscard]] Homes homes(const Communicator& comm) const { return {comm, size(), numbers}; }
  /// Local, and only with `keep_columns`. The rows count from this rank's first. All text comes as
  /// Scalar::Kind::text. Quickest when calls move forward.
  void read_columns(Range rows, const Columns& wanted, const VisitBatch& visit) const;
  /// Collective. Gives the numbers among the cells a decimal point, once each rank has its rows.
  void settle_decimals(const Communicator& comm);

  void serialize(auto& archive, unsigned version) {
    Axes::serialize(archive, version);
    archive& dim& schema& color_names& mean_names& sum_names& roles& has_color_text& has_flags& members;
    archive& all_rows& all_dropped& all_left_out& lower& upper& has_degrees_like_hours& is_streamed;
  }

 private:
  void read_stored(const FileRows& file, Range rows, const Columns& wanted, const VisitBatch& visit) const;
  void read_cells(const FileRows& file, Range rows, const Columns& wanted, const VisitBatch& visit) const;

  mutable Range cursor_;  // a row, and the bytes of the cells before it
  mutable std::pair<const FileRows*, std::shared_ptr<ColumnSource>> opened_;
};

/// Derived columns have no cells. In a text they come last.
std::size_t cells_in_row(const Schema& schema);

}  // namespace netprune::io
