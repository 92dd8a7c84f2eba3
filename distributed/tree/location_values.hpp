// What the owners of locations fetch from the homes of the rows that lie at them. All calls are collective.
#pragma once

#include "distributed/tree/placement.hpp"

namespace netprune {

/// The rows of the locations that have several, each with its own weight.
class RepeatedRows {
 public:
  struct Entry {
    Index location;
    Row row;
    Weight weight;
  };

  RepeatedRows() = default;
  /// Lists at least the `wanted` least rows of each location.
  RepeatedRows(const Placement& set, const Points& points, Weight wanted);

  /// Not collective. By ascending row; none if the location has a single row.
  [[nodiscard]] std::span<const Entry> at(Index location) const {
    return std::ranges::equal_range(entries_, location, {}, &Entry::location);
  }

 private:
  std::vector<Entry> entries_;
};

/// For each of this rank's locations, the sum of its rows' masses, in no order that could matter.
Buffer<double> location_masses(const Placement& set, const Points& points);

/// From one sketch for each of this rank's rows to one for each of its locations.
std::unique_ptr<Sketches> location_sketches(const Placement& set, const Sketches& of_rows);

}  // namespace netprune
