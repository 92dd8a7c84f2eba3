// What each row brings towards a Formula.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "core/families/requirement.hpp"
#include "netprune/sketches.hpp"

namespace netprune {

/// For each name in color(...) that could be a colour of `points`, the value that it has in `points.colors`.
std::map<std::string, std::int64_t> named_colors(const Formula& formula, const Points& points);

/// One entry for each row, and the empty sketch for a dropped one. `points` has the columns that the formula
/// uses, with finite sums that are not negative. `input_colors` is what "all" stands for.
std::shared_ptr<const Sketches> row_sketches(const Formula& formula, const Points& points,
                                             std::uint64_t input_colors);

}  // namespace netprune
