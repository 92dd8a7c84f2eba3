// From a requirement's text to the sketches of the rows.
#pragma once

#include <memory>

#include "core/families/requirement.hpp"
#include "distributed/comm/communicator.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// One entry for each of this rank's rows, whose columns have the right lengths and positive weights.
/// A dropped row gets the empty sketch, and its colour does not count towards `colors >= all`.
/// Collective. All ranks throw the same Error for an unknown column or colour, and for a value in a sum that
/// is negative or not finite.
std::shared_ptr<const Sketches> sketch_rows(const Communicator& comm, const Points& points,
                                            const Formula& formula);

}  // namespace netprune
