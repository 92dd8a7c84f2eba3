// What a picture shows of a result. Its size is bounded, and but for the hues it is the same on all ranks.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "jobs/cli/report/density.hpp"

namespace netprune::cli {

struct Scene {
  HueOfRow hue_of;  ///< refers to the Result
  std::vector<Place> centers;
  bool covering = false;      ///< whether a circle of `radius` goes round each centre
  std::vector<Place> ringed;  ///< points that are easy to miss
  std::optional<Place> ball;
  std::optional<std::array<Place, 2>> pair;
  double radius = 0;   ///< the result's value
  std::string legend;  ///< markup
};

/// Collective.
[[nodiscard]] Scene set_scene(const Communicator& comm, const Inputs& inputs, const Chart& chart,
                              const Returns& returns, const Result& result);

}  // namespace netprune::cli
