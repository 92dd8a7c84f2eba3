// The kernels that take a packet of queries past a list of candidates. Single precision rules out most pairs,
// and what is left is decided by the one distance function, so the outcome is that of a plain loop.
#pragma once

#include <utility>

#include "core/kernels/kernels.hpp"

namespace netprune {

/// Up to 64 neighbouring queries.
struct Queries {
  Block points{};
  Lanes lanes = 0;
  Box box{};                                    ///< holds all the lanes
  std::array<double, max_lanes> distance2{};    ///< how far each looks
  std::array<std::int64_t, max_lanes> value{};  ///< a location or a weight, as the kernel or the walk says
};

/// Locations of one tree: a whole leaf, or what was gathered from several.
struct Candidates {
  /// A sweep keeps a candidate's place in the last 8 bits of a float.
  static constexpr std::size_t most = 256;
  /// In more dimensions a hull holds far more than its balls, so nothing is gathered.
  static constexpr std::size_t most_gathered_dim = 3;

  Block points{};
  Index count = 0;
  Index first = 0;                          ///< the first location, if they are consecutive
  const std::int64_t* locations = nullptr;  ///< otherwise
  const double* leaf = points.first;        ///< where the leaf lies that they start with, if they do

  [[nodiscard]] std::int64_t location(Index i) const {
    return locations != nullptr ? locations[i] : first + i;
  }
};

/// How a search for nearest points may cut corners.
struct NearestRule {
  double enough = -1;         ///< a squared distance at most this ends a lane's search
  double radius2 = infinity;  ///< larger squared distances are not looked for
  bool skip_zero = false;     ///< a point at the query's own location does not count
};

inline constexpr std::int64_t not_found = -1;

struct SweepKernels {
  /// For each of `lanes`, lowers `distance2` to the nearest candidate and sets `value` to its location, or
  /// leaves them. Ties go to the least of the tree's `rows`, and any beats not_found. A lane that has found
  /// enough is taken out of the queries, with a `distance2` that is enough but may not be the least.
  void (*nearest)(const Space&, Queries&, Lanes lanes, const Candidates&, const Row* rows,
                  const NearestRule&);
  /// Takes the weight within reach off each lane's `value`, and takes out the lanes where that is then 0 or
  /// less, which may have missed some. The tree's `weights` are all 1 if they are null.
  void (*weigh)(const Space&, Queries&, Lanes lanes, const Candidates&, const Weight* weights);
  /// For each location of a leaf, the lanes of that leaf within `radius2`, its own included.
  void (*adjacency)(const Space&, const Candidates& leaf, Box box, double radius2, Lanes* neighbors);
};

/// Those for the best instruction set that Highway may use now, and for the space's dimension.
const SweepKernels& sweep_kernels_for(const Space& space);

}  // namespace netprune
