// The sketches of `count >= least`: one weight an entry.
#pragma once

#include <memory>
#include <span>

#include "netprune/sketches.hpp"
#include "netprune/types.hpp"

namespace netprune {

/// One entry for each weight, of which it keeps a copy. A weight of 0 gives the empty sketch.
std::shared_ptr<const Sketches> count_sketches(Weight least, std::span<const Weight> weights);
/// That many entries of weight 1, which take no room.
std::shared_ptr<const Sketches> unit_sketches(Weight least, std::size_t entries);

}  // namespace netprune
