// Control messages of any serialisable type. Apart from communicator.hpp, as Boost.MPI is slow to compile.
#pragma once

#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include "distributed/comm/communicator.hpp"

namespace netprune {

inline boost::mpi::communicator attached(const Communicator& comm) {
  return {comm.handle(), boost::mpi::comm_attach};
}

/// Collective. Only for small data: Boost.MPI counts its bytes in an int.
template <class T>
void broadcast(const Communicator& comm, T& value, int root = 0) {
  comm.begin_collective();
  if (comm.size() > 1) boost::mpi::broadcast(attached(comm), value, root);
}

}  // namespace netprune
