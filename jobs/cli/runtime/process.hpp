// The life of the process: how MPI starts, and how all ranks end when one cannot go on.
#pragma once

#include <cstdint>
#include <functional>

namespace netprune::cli {

/// Whether this process has a launcher and is not its first rank. Needs no MPI.
[[nodiscard]] bool launched_as_follower();

/// The most memory that this process has held so far.
[[nodiscard]] std::int64_t peak_resident_bytes();

/// Runs `program` between MPI's start and end, and returns the exit status. An Error is printed once. Any
/// other exception, or a signal to stop, removes unfinished output and ends every rank.
int run_under_mpi(const std::function<void()>& program);

}  // namespace netprune::cli
