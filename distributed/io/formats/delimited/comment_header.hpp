// A header that starts with a comment mark.
#pragma once

#include "distributed/io/formats/delimited/heading.hpp"

namespace netprune::io {

/// Looks among the comments above the heading's first row for names, and for units below them. The rows have
/// at least `least_width` columns. Local.
void take_comment_as_header(const Sample& sample, std::size_t least_width, const ReadOptions& options,
                            Heading& heading);

}  // namespace netprune::io
