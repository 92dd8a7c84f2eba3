// The jobs. Each has a file in this folder, with its method of Analysis and its JobSpec.
//
// Those files cite the paper by section and theorem: Har-Peled and Raichel, "Net and Prune: A Linear Time
// Algorithm for Euclidean Distance Problems", in the revision that has a section on the Hausdorff distance.
#pragma once

#include "jobs/spec/job_spec.hpp"

namespace netprune {

JobSpec k_center_job();
JobSpec cover_job();
JobSpec net_job();
JobSpec isolated_job();
JobSpec components_job();
JobSpec dbscan_job();
JobSpec neighbors_job();
JobSpec closest_pair_job();
JobSpec nn_distance_job();
JobSpec farthest_nn_job();
JobSpec hausdorff_job();
JobSpec kth_distance_job();
JobSpec mst_edge_job();
JobSpec smallest_ball_job();
JobSpec connect_any_job();
JobSpec connect_all_job();
JobSpec cluster_job();

/// In the order of --help.
[[nodiscard]] inline const std::vector<JobSpec>& all_jobs() {
  static const std::vector<JobSpec> jobs{
      k_center_job(),    cover_job(),        net_job(),          isolated_job(),      components_job(),
      dbscan_job(),      neighbors_job(),    closest_pair_job(), nn_distance_job(),   farthest_nn_job(),
      hausdorff_job(),   kth_distance_job(), mst_edge_job(),     smallest_ball_job(), connect_any_job(),
      connect_all_job(), cluster_job(),
  };
  return jobs;
}

[[nodiscard]] inline const JobSpec& job_named(std::string_view name) {
  for (const JobSpec& job : all_jobs())
    if (job.name == name) return job;
  throw Error(Status::bad_input, "there is no job " + std::string(name));
}

}  // namespace netprune
