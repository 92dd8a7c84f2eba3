// A requirement, bound to the locations of a DistributedTree.
#pragma once

#include <memory>
#include <optional>

#include "core/families/count_sketches.hpp"
#include "core/tree/tree.hpp"

namespace netprune {

struct Family {
  std::optional<Weight> least;  ///< set if the requirement is on the weight alone, which can just be counted
  std::shared_ptr<const Sketches> sketches;  ///< one for each location of this rank
};

inline Family weight_at_least(Weight least, const Tree& tree) {
  return {least, tree.weighted() ? count_sketches(least, {tree.weights(), tree.size()})
                                 : unit_sketches(least, tree.size())};
}

}  // namespace netprune
