// The SIMD kernels of the search for several nearest points: they fill lists of candidates, and cut them
// down.
#pragma once

#include "core/kernels/kernels.hpp"

namespace netprune {

/// One unordered list for each lane, `stride` apart. The stride is at least
/// limit + max_lanes + vector_overhang, since the kernels write whole vectors.
struct CandidateLists {
  double* distances2;
  std::int64_t* locations;
  std::size_t* counts;
  std::size_t stride;
  std::size_t limit;
};

/// A squared distance, and the weight of the candidates that are at most that far.
struct CandidateCut {
  double distance2;
  Weight weight;
};

struct CandidateKernels {
  /// Appends to each lane's list those of `count` targets that are within its `radius2`. The targets are
  /// numbered from `first`. Returns the lanes whose lists are now over the limit; none was before.
  Lanes (*collect)(const Space&, Block, Lanes, const double* radius2, Block targets, Index first, Index count,
                   const CandidateLists&);
  /// The least cut of a list that weighs `wanted`, given a cut of the whole list that weighs as much or more.
  /// Null `weights` are all 1. Both arrays have room for one more vector.
  CandidateCut (*cut)(double* distances2, const Weight* weights, std::size_t count, CandidateCut whole,
                      Weight wanted);
  /// Moves the candidates from `least` to `most` to the front of a list, and returns their number.
  std::size_t (*keep)(double* distances2, std::int64_t* locations, std::size_t count, double least,
                      double most);
};

/// Those for the best instruction set that Highway may use now, and for the space's dimension.
const CandidateKernels& candidate_kernels_for(const Space& space);

}  // namespace netprune
