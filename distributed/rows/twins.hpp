// What the owner of a location learns of the several rows that lie at it.
#pragma once

#include "distributed/tree/placement.hpp"

namespace netprune {

/// A row with its own weight, at a location that has several rows.
struct Twin {
  Index location;
  Row row;
  Weight weight;
};

class Twins {
 public:
  Twins() = default;
  /// Collective. Lists at least the `wanted` least rows of each location.
  Twins(const Placement& set, const Points& points, Weight wanted);

  /// By ascending row; none if the location has a single row.
  [[nodiscard]] std::span<const Twin> at(Index location) const {
    return std::ranges::equal_range(twins_, location, {}, &Twin::location);
  }

 private:
  std::vector<Twin> twins_;
};

/// Collective. For each of this rank's locations, the sum of its rows' masses, in no order that could matter.
Buffer<double> location_masses(const Placement& set, const Points& points);

}  // namespace netprune
