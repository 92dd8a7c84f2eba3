// What the rows of an input show as a whole: their number, their bounds, and signs of a wrong choice.
#pragma once

#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// Ocean grids run past 360 degrees. Far beyond that, a value is a mark for missing data.
inline constexpr double widest_longitude = 720;

class Screening {
 public:
  explicit Screening(const ReadOptions& options) : options_(options) {}

  /// Local. Takes this rank's next rows, which start at the table's row `first`. Unless they have numbers,
  /// they follow `start` others on this rank.
  void look_at(const Table& table, std::size_t first, std::size_t count, Row start);
  /// Collective. Joins what the ranks have seen, and gives the table its counts, bounds and notes.
  /// `starts` has each rank's first row, and the end.
  void conclude(const Communicator& comm, const std::vector<Row>& starts, Table& table);

 private:
  /// Of one of this rank's first rows.
  struct Lead {
    Row row;
    double first;  ///< its coordinate
    bool has_fraction;
  };
  struct Wild {
    Row row = std::numeric_limits<Row>::max();
    double angle = 0;
  };

  void warn_of_index(const Communicator& comm, Row first_row, Table& table) const;
  void warn_of_wild_longitudes(const Communicator& comm, Row first_row, Table& table) const;

  const ReadOptions& options_;
  std::int64_t rows_ = 0;  // that meet the filter
  std::int64_t dropped_ = 0;
  std::int64_t wild_longitudes_ = 0;
  Wild first_wild_;
  std::vector<Lead> leads_;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace netprune::io
