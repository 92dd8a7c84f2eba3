// Topping up a net with far locations, many at a time, until there are k centres.
#pragma once

#include "distributed/steps/coarsen.hpp"

namespace netprune {

struct SeparatedCenters {
  Selection centers;
  std::int64_t count = 0;
  double separation = 0;  ///< no two centres have a smaller squared distance
  double cover = 0;       ///< every location has a centre within this squared distance
  Row farthest = 0;       ///< once grown, the least row that is as far as `cover`
};

/// Collective. Adds centres until there are `wanted`, which is less than the cloud's size. Returns whether it
/// ended with cover <= separation, which it does if it starts so. Then the centres and the farthest location
/// are pairwise at least `cover` apart.
bool grow_farthest_first(const DistributedTree& cloud, SeparatedCenters& separated, std::int64_t wanted,
                         std::uint64_t seed);

/// Collective. A net of all the cloud, as the start of grow_farthest_first(). At twice the radius of a cover,
/// it has no more points than that has centres.
SeparatedCenters net_beyond(const DistributedTree& cloud, double covering_radius, std::uint64_t seed);

/// Collective. k centres with their certificate, given an upper bound on the optimum, which is not zero. The
/// first half are found on the thinned cloud.
SeparatedCenters separated_centers(const DistributedTree& cloud, Coarse coarse, std::int64_t k, double upper,
                                   std::uint64_t seed);

/// Carries centres from a thinned cloud over to the whole, and widens their cover by what thinning hid.
void lift(const Coarse& coarse, const DistributedTree& whole, SeparatedCenters& separated);

}  // namespace netprune
