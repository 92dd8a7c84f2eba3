// Reading an HDF5 input on all ranks.
#pragma once

#include "distributed/io/hdf5/plan.hpp"

namespace netprune::io::hdf5 {

/// Collective. Rank 0 makes the plan, and all ranks get it.
Plan agreed_plan(const Communicator& comm, const Address& address, const ReadOptions& options);

/// Collective.
Table read_table(const Communicator& comm, const Address& address, const ReadOptions& options);

}  // namespace netprune::io::hdf5
