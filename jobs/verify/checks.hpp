// The check of each job. The result has the parts that the job returns, of the right lengths, and an
// interval that is finite, in order and as narrow as promised.
#pragma once

#include "distributed/rows/row_neighbors.hpp"
#include "distributed/steps/clients.hpp"
#include "jobs/verify/audit.hpp"

namespace netprune::audit {

void check_k_center(const Audit& audit);
void check_cover(const Audit& audit);
void check_net(const Audit& audit);
void check_cluster(const Audit& audit);
void check_smallest_ball(const Audit& audit);

/// Parts of those. The groups have been checked.
void check_order(const Audit& audit, const Clients& clients);
void check_packing_for_radius(const Audit& audit, const Clients& clients, Weight outliers);
void check_packing_for_count(const Audit& audit, const Clients& clients);

void check_isolated(const Audit& audit);
void check_closest_pair(const Audit& audit);
void check_nn_distance(const Audit& audit);
void check_farthest_nn(const Audit& audit);
void check_hausdorff(const Audit& audit);
void check_kth_distance(const Audit& audit);

void check_neighbors(const Audit& audit);
/// All of check_isolated() but the count.
void check_isolated_by_sigma(const Audit& audit);
/// The result's mean and rms are those.
void check_moments(const Audit& audit, std::span<const DistanceMoments> moments);

void check_dbscan(const Audit& audit);
void check_components(const Audit& audit);
void check_mst_edge(const Audit& audit);
void check_connect_any(const Audit& audit);
void check_connect_all(const Audit& audit);

}  // namespace netprune::audit
