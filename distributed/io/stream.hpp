// Text that can be read only from start to end: a compressed file, or standard input.
#pragma once

#include <functional>

#include "distributed/io/table/table.hpp"

namespace netprune::io {

inline constexpr std::string_view standard_input = "-";

/// Collective. Rank 0 unpacks the input and runs `read` on it alone, and deals the rows out as they come. In
/// the end each rank holds a run of them, in file order. No rank ever holds much more than its share.
Table read_stream(const Communicator& comm, const std::string& file, const ReadOptions& options,
                  Reader* read);

}  // namespace netprune::io
