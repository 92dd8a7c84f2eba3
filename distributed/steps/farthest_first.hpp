// Choosing centres farthest first, many at a time. All calls are collective.
#pragma once

#include "distributed/steps/clients.hpp"
#include "distributed/steps/coarsen.hpp"

namespace netprune {

/// A location's gap is its squared distance to the nearest centre.
struct SeparatedCenters {
  Selection centers;
  std::int64_t count = 0;
  double separation = infinity;  ///< no centre had a smaller gap when it was chosen
  double cover = infinity;       ///< no location has a larger gap
  Row farthest = 0;              ///< once grown, the least row whose gap is `cover`
  /// If some centres are fixed and not among `centers`: the gap that they leave at each location of this
  /// rank.
  std::span<const double> fixed_gaps{};
};

/// Centres are added until there are `count`, or until no gap is above `distance2`.
struct Quota {
  std::int64_t count;
  double distance2 = 0;
};

/// Returns
/// whether it ended with cover <= separation, which it does if it starts so. Then the centres and the
/// farthest location are pairwise at least `cover` apart. It gives up after `most_rounds`, each of which is
/// at most a few passes over the set.
bool grow_farthest_first(const DistributedTree& global, SeparatedCenters& separated, Quota quota,
                         std::uint64_t seed, int most_rounds = std::numeric_limits<int>::max());

/// A start for grow_farthest_first(): the first `wanted` centres of a sample, or fewer if the sample is too
/// small for that. If the set is small, it is its own sample, and the centres need no growing.
SeparatedCenters farthest_of_sample(const DistributedTree& global, std::int64_t wanted, std::uint64_t seed,
                                    std::span<const double> fixed_gaps = {});

/// Another start: a net of the locations that have no fixed centre within its radius.
SeparatedCenters net_of(const Clients& clients, double radius2, std::uint64_t seed);
/// One at twice the radius of a cover, which has no more points than that has centres.
SeparatedCenters net_beyond(const Clients& clients, double covering_radius, std::uint64_t seed);

/// Carries centres from a thinned set over to the whole, and widens their cover by what thinning hid.
void lift(const Coarse& coarse, const Clients& whole, SeparatedCenters& separated);

/// Whether every rank may hold a copy of the set.
inline bool is_small(const DistributedTree& global) {
  return global.size() <= global.comm().tuning().swap_points;
}

}  // namespace netprune
