// Lower bounds from weighted packings. If no ball around a row holds more than W of a total weight T, then
// T / W balls are needed. All calls are collective.
#pragma once

#include "distributed/finish/packing/entries.hpp"
#include "distributed/steps/clients.hpp"

namespace netprune {

struct Proof {
  double lower = 0;
  Packing packing{};
};

/// A radius under which k centres leave more than the outliers. If the lower of the
/// `known` bounds is above 0, the k + 1 locations of the `certificate` prove it.
Proof prove_radius(const Workspace& workspace, const Clients& clients, std::int64_t k, Weight outliers,
                   Bounds known, const Selection& certificate, bool is_thorough);

/// A number of centres that is necessary at that radius: the size of a net at twice the radius.
Proof count_far_apart(const Workspace& workspace, const Clients& clients, double radius2);

/// A larger one, or else `known`. That many centres are `enough`.
Proof prove_count(const Workspace& workspace, const Clients& clients, double radius2, std::int64_t enough,
                  Proof known);

}  // namespace netprune
