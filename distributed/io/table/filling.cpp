#include "distributed/io/table/filling.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "distributed/io/table/measures.hpp"
#include "distributed/io/table/words.hpp"

namespace netprune::io {

void describe_columns(const Schema& schema, const Selection& selection, const ReadOptions& options,
                      Table& table, bool is_evident) {
  table.dim = static_cast<int>(selection.coordinates.size());
  for (const std::size_t column : selection.coordinates)
    table.columns.push_back(column_label(schema, column));
  if (selection.masses) table.mass_column = column_label(schema, *selection.masses);
  if (selection.withheld) table.why_dropped = withheld_rows;
  for (std::size_t column = 0; column < schema.columns.size(); ++column)
    if (!schema.columns[column].derived) table.available.push_back(column_label(schema, column));
  for (const auto& sum : selection.sums) table.sums.try_emplace(sum.first);

  std::string note = fmt::format("{}: coordinates from column{} {}", schema.source, table.dim == 1 ? "" : "s",
                                 listed(table.columns));
  if (selection.weights) note += "; weights from " + column_label(schema, *selection.weights);
  if (selection.colors) note += "; colours from " + column_label(schema, *selection.colors);
  if (selection.masses) note += "; masses from " + table.mass_column;
  if (!is_evident) table.notes.push_back(note);
  if (!selection.doubt.empty())
    table.notes.push_back(fmt::format("warning: {}: {}", schema.source, selection.doubt));
  settle_units(schema, selection, options, table);
}

void resize_rows(const Selection& selection, std::size_t rows, Table& table) {
  table.coordinates.resize(rows * table.dim);
  if (selection.weights) table.weights.resize(rows);
  if (selection.colors) table.colors.resize(rows);
  if (selection.masses) table.masses.resize(rows);
  for (auto& sum : table.sums) sum.second.resize(rows);
  if (!table.dropped.empty()) table.dropped.resize(rows, 0);
}

void drop_row(std::size_t row, Table& table) {
  table.dropped.resize(table.coordinates.size() / table.dim, 0);
  table.dropped[row] = 1;
  std::fill_n(&table.coordinates[row * table.dim], table.dim, 0.0);
  if (!table.weights.empty()) table.weights[row] = 1;
  if (!table.colors.empty()) table.colors[row] = 0;
  if (!table.masses.empty()) table.masses[row] = 0;
  for (auto& sum : table.sums) sum.second[row] = 0;
}

}  // namespace netprune::io
