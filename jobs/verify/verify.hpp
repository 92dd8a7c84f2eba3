// Rechecking a result against its inputs, without the loop, the sampling or the local search that found it.
//
// Distances to centres and witnesses, sizes and the catalogue's sums are worked out from the rows as they
// were read. What needs a tree is done by the engine's own steps, at the radii that the result states:
// counting in balls, finding nearest points, linking components, and finding where a linked group starts in a
// periodic box. So a fault in one of those steps could go unseen here, and it is the tests that hold them to
// a brute force.
#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "core/base/tuning.hpp"
#include "jobs/spec/job_spec.hpp"

namespace netprune {

/// Phrases for the user, the same on all ranks. A result is sound if there are no faults.
struct Verdict {
  std::vector<std::string> checked;
  std::vector<std::string> unchecked;
  std::vector<std::string> faults;
};

/// How an older version made a result.
struct Legacy {
  /// The last bits of the system's trigonometry depend on the machine, so distances on the sphere can be
  /// checked only up to rounding.
  bool system_sine = false;
  /// The centroid of a linked group was taken over the images nearest to its centre.
  bool nearest_images = false;
  /// Groups had no largest size, and a catalogue no gyrations and extents.
  bool plain_groups = false;
};

/// Collective. `second` is null if there is one input. Nothing in `result` is trusted. Each rank holds the
/// labels and mask of its own rows. Centres with their points and sizes, and the certificate, may be split
/// over the ranks in any way that keeps their order. Of the options, the geometry and those for groups count.
[[nodiscard]] Verdict verify(MPI_Comm comm, const Points& first, const Points* second, const Options& options,
                             const Question& question, const Result& result, const Tuning& tuning = {},
                             Legacy legacy = {});

}  // namespace netprune
