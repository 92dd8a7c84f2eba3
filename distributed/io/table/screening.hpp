// The checks that the rows of every format go through.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "distributed/io/table/table.hpp"

namespace netprune::io {

/// Whether a point on the sphere has an angle so large that --drop-invalid takes it for a mark of missing
/// data. A reader gives the table's scales, which it has not applied.
bool is_no_place(const double* point, const ReadOptions& options, std::span<const double> scales = {});

/// What to say of a weight that is no positive integer, after its value.
inline constexpr std::string_view no_weight =
    "is no weight: weights are positive integers below 2^63, by which rows repeat. Real amounts go to "
    "--masses "
    "for a catalogue, or to sum() in --require";

/// What to say of a latitude or declination beyond 90 degrees, after its value.
std::string_view beyond_pole(const ReadOptions& options);

/// What is known of the rows that have been screened.
class Screening {
 public:
  /// Bounds cost a little, so they are kept only if `with_bounds` or the options ask for the file's box.
  Screening(const Table& about, const ReadOptions& options, bool with_bounds);

  /// Local. Applies the scales. Refuses a faulty row, or drops it if the options allow. Dropped rows get
  /// harmless values.
  void screen(Table& table, Row first_row);

  /// Collective. Joins what the ranks have seen, and adds to `about` the notes on it.
  void conclude(const Communicator& comm, Table& about);

  [[nodiscard]] std::int64_t rows() const { return rows_; }
  [[nodiscard]] std::int64_t dropped() const { return dropped_; }
  [[nodiscard]] const std::vector<double>& lower() const { return lower_; }
  [[nodiscard]] const std::vector<double>& upper() const { return upper_; }

 private:
  /// Of the file's first rows.
  struct Start {
    std::int64_t rows = 0;
    double least_lead = infinity;  ///< of the first coordinate over the row's number
    double most_lead = -infinity;
    bool has_fraction = false;
  };
  struct Wild {
    Row row = std::numeric_limits<Row>::max();
    double angle = 0;
  };

  [[nodiscard]] bool is_valid(const Table& table, std::size_t at, Row row) const;
  void note_dropped(Table& about) const;
  void warn_if_outside_box(Table& about) const;
  void look_for_dummy_axis(Table& about) const;
  void look_for_index(const Table& table, Row first_row);
  void warn_of_index(const Communicator& comm, Table& about) const;
  void warn_of_wild_longitudes(const Communicator& comm, Table& about) const;

  const ReadOptions& options_;
  std::int64_t rows_ = 0;
  std::int64_t dropped_ = 0;
  std::int64_t wild_longitudes_ = 0;
  Wild first_wild_;
  Start start_;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace netprune::io
