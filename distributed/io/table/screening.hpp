// The checks that the rows of every format go through.
#pragma once

#include <cstdint>
#include <vector>

#include "distributed/io/input.hpp"

namespace netprune::io {

/// What is known of the rows that have been screened.
class Screening {
 public:
  /// Bounds cost a little, so they are kept only if `with_bounds` or the options ask for the file's box.
  Screening(const Table& about, const ReadOptions& options, bool with_bounds);

  /// Local. Refuses a faulty row, or drops it if the options allow. Dropped rows get harmless values.
  void screen(Table& table, Row first_row);

  /// Collective. Joins what the ranks have seen, and adds to `about` the notes on it.
  void conclude(const Communicator& comm, Table& about);

  [[nodiscard]] std::int64_t rows() const { return rows_; }
  [[nodiscard]] std::int64_t dropped() const { return dropped_; }
  [[nodiscard]] const std::vector<double>& lower() const { return lower_; }
  [[nodiscard]] const std::vector<double>& upper() const { return upper_; }

 private:
  [[nodiscard]] bool is_valid(const Table& table, std::size_t at, Row row) const;
  void warn_if_outside_box(Table& about) const;

  const ReadOptions& options_;
  std::int64_t rows_ = 0;
  std::int64_t dropped_ = 0;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace netprune::io
