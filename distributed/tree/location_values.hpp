// What the owners of locations fetch from the homes of the rows that lie at them. All calls are collective.
#pragma once

#include <cmath>
#include <unordered_map>

#include "core/base/fixed_point.hpp"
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

/// The rows that never left this rank, by the row that travelled in their place.
class AliasIndex {
 public:
  explicit AliasIndex(const Placement& set) : set_(set) {
    for (const Placement::Alias& alias : set.aliases()) places_[alias.stand_in].push_back(alias.row);
  }

  /// The places of the aliases of one of this rank's rows, ascending.
  [[nodiscard]] std::span<const Index> of(Row row) const {
    if (places_.empty()) return {};
    const auto found = places_.find(static_cast<Index>(set_.place_of(row)));
    return found == places_.end() ? std::span<const Index>() : found->second;
  }
  /// Visits the row's own place, and then those.
  template <class Visit>
  void for_each_place(Row row, Visit&& visit) const {
    visit(set_.place_of(row));
    for (const Index place : of(row)) visit(place);
  }

 private:
  const Placement& set_;
  std::unordered_map<Index, std::vector<Index>> places_;
};

/// The `wanted` least of the rows that came to each location that has several, with a weight of 1. Not
/// collective.
std::vector<RepeatedRows::Entry> least_repeated(const Placement& set, Weight wanted);

/// For each of this rank's locations that is wanted(location), `width` sums over its rows, in no order that
/// could matter; and zeros for the others. At a row's home, terms(place, values) gives its terms.
///
/// A location with one row has that row's terms. The others add theirs in fixed point, under the largest.
template <class Wanted, class Terms>
Buffer<double> location_sums(const Placement& set, std::size_t width, Wanted&& wanted, Terms&& terms) {
  const AliasIndex aliases(set);
  std::vector<double> own(width);
  const auto keep_larger = [width](const double* from, double* to) {
    for (std::size_t i = 0; i < width; ++i) to[i] = std::abs(from[i]) > std::abs(to[i]) ? from[i] : to[i];
  };
  Buffer<double> sums(set.global()->tree().size() * width, 0);
  set.from_homes<double>(
      set.arrivals(), width,
      [&](std::size_t at) { return wanted(set.arrival(at).location) ? set.arrival(at).row : no_row; },
      [&](Row row, double* largest) {
        terms(set.place_of(row), largest);
        for (const Index place : aliases.of(row)) {
          terms(place, own.data());
          keep_larger(own.data(), largest);
        }
      },
      [&](std::size_t at, const double* largest) {
        keep_larger(largest, &sums[set.arrival(at).location * width]);
      });

  struct Request {
    Row row;
    std::size_t term;
    double largest;
  };
  auto repeated = least_repeated(set, std::numeric_limits<Weight>::max());
  std::erase_if(repeated, [&](const RepeatedRows::Entry& entry) { return !wanted(entry.location); });
  std::vector<Count> units(repeated.size() * width);
  set.from_homes<Count>(
      units.size(), 1,
      [&](std::size_t at) {
        const RepeatedRows::Entry& entry = repeated[at / width];
        return Request{entry.row, at % width, std::abs(sums[entry.location * width + at % width])};
      },
      [&](const Request& request, Count* sum) {
        *sum = 0;
        aliases.for_each_place(request.row, [&](std::size_t place) {
          terms(place, own.data());
          *sum += FixedPoint::units(FixedPoint(request.largest).share(own[request.term]));
        });
      },
      [&](std::size_t at, const Count* sum) { units[at] = *sum; });
  for (std::size_t first = 0, end = 0; first < repeated.size(); first = end) {
    while (end < repeated.size() && repeated[end].location == repeated[first].location) ++end;
    for (std::size_t i = 0; i < width; ++i) {
      Count total = 0;
      for (std::size_t at = first; at < end; ++at) total += units[at * width + i];
      double& sum = sums[repeated[first].location * width + i];
      sum = FixedPoint(std::abs(sum)).from_units(total);
    }
  }
  return sums;
}

/// From one sketch for each of this rank's rows to one for each of its locations.
std::unique_ptr<Sketches> location_sketches(const Placement& set, const Sketches& of_rows);

}  // namespace netprune
