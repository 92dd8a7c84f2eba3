// An input once it is read: the columns that have roles as arrays, and a way to all the others.
#pragma once

#include <map>

#include "distributed/io/columns/axes.hpp"
#include "distributed/io/columns/source.hpp"

namespace netprune::io {

/// One rank's rows. They follow those of the rank before, in file order.
struct Rows {
  Buffer<double> coordinates;
  Buffer<Weight> weights;
  Buffer<std::int64_t> colors;
  std::map<std::string, Buffer<double>> sums;
  Buffer<double> masses;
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
  visit(one.dropped, others.dropped...);
  visit(one.cells, others.cells...);
}

/// All but the Rows, and what read_columns() gives, is the same on all ranks.
struct Table : Axes, Rows {
  int dim = 0;
  Schema schema;
  std::vector<std::string> color_names;  ///< sorted; empty for integer colours
  std::int64_t all_rows = 0;             ///< on all ranks, dropped ones included
  std::int64_t all_dropped = 0;
  /// For each axis, if the options describe the input or want its box, and a row is left.
  std::vector<double> lower;
  std::vector<double> upper;
  bool has_degrees_like_hours = false;  ///< it writes a right ascension in degrees like 10:30:00
  bool is_streamed = false;  ///< from a compressed file or standard input, so its bytes are not at hand

  std::shared_ptr<ColumnSource> source;  ///< of a binary file that is read with `keep_columns`
  Row first_row = 0;                     ///< of this rank

  [[nodiscard]] std::size_t size() const { return coordinates.size() / dim; }
  [[nodiscard]] Points points() const;
  /// Local, and only with `keep_columns`. The rows count from this rank's first. All text comes as
  /// Scalar::Kind::text. Quickest when calls move forward.
  void read_columns(Range rows, const Columns& wanted, const VisitBatch& visit) const;
  /// Collective. Gives the numbers among the cells a decimal point, once each rank has its rows.
  void settle_decimals(const Communicator& comm);

  void serialize(auto& archive, unsigned version) {
    Axes::serialize(archive, version);
    archive& dim& schema& color_names& all_rows& all_dropped& lower& upper& has_degrees_like_hours&
        is_streamed;
  }

 private:
  void read_cells(Range rows, const Columns& wanted, const VisitBatch& visit) const;

  mutable Range cursor_;  // a row, and the bytes of the cells before it
};

}  // namespace netprune::io
