// Rank 0 works out where an HDF5 input's values lie. Each rank then reads its own rows by that plan.
#pragma once

#include "distributed/io/columns/source.hpp"
#include "distributed/io/hdf5/layout.hpp"
#include "distributed/io/hdf5/storage.hpp"

namespace netprune::io::hdf5 {

struct Piece {
  std::string file;
  std::int64_t rows = 0;

  void serialize(auto& archive, unsigned /*version*/) { archive& file& rows; }
};

struct Plan {
  std::vector<Field> fields;  ///< one for each column
  std::vector<Piece> pieces;
  double table_mass = 0;  ///< the value of a field without a dataset

  void serialize(auto& archive, unsigned /*version*/) { archive& fields& pieces& table_mass; }
};

/// The columns, in a list for each dataset. Those without one are left out.
std::vector<Columns> by_dataset(const std::vector<Field>& fields, const Columns& columns);

/// The smallest box that holds `rows` of some columns of one dataset.
Region region_of(const std::vector<Field>& fields, const Columns& columns, Range rows);

/// Local.
void read_rows(const Plan& plan, const Schema& schema, Range rows, const Columns& columns,
               const VisitBatch& visit, const Tuning& tuning = {});

/// Local. The number of files that naming this one reads: more than 1 if it is a piece of a snapshot.
std::size_t count_pieces(const std::string& name, const std::string& path, const ReadOptions& options);

Reader read_hdf5;

}  // namespace netprune::io::hdf5
