// How a result's sizes and distances are spread, and how a list of answers runs.
#pragma once

#include "distributed/comm/communicator.hpp"
#include "jobs/cli/options/run_config.hpp"

namespace netprune::cli {

struct LargeGroup {
  Weight size;
  std::int64_t label;
  Row center;
  // With a catalogue.
  double mass = 0;
  double gyration = 0;
};

/// Collective, like the next two. Up to `most`, by falling size.
[[nodiscard]] std::vector<LargeGroup> largest_groups(const Communicator& comm, const Result& result,
                                                     std::size_t most);

/// A histogram of the groups' sizes, beside the largest groups. Empty if there are none.
[[nodiscard]] std::string sizes_html(const Communicator& comm, const Result& result);

/// A histogram of the rows' distances to their last neighbours. Empty if there are none.
[[nodiscard]] std::string distances_html(const Communicator& comm, const Result& result,
                                         const Geometry& geometry);
[[nodiscard]] std::string gaps_html(const Communicator& comm, const Result& result, const Geometry& geometry);

/// The answers against the values of the list. `results` has one for each question, and needs no arrays.
[[nodiscard]] std::string list_html(const RunConfig& config, const std::vector<Result>& results);

}  // namespace netprune::cli
