#include "jobs/python/mpi_call.hpp"

#include <Python.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <map>
#include <string>

#include "distributed/comm/communicator.hpp"

namespace netprune::python {
namespace {

using Environment = std::map<std::string, std::string>;

std::mutex turns;
std::atomic<int> calls_under_way = 0;
pid_t starter = 0;

Environment read_environment() {
  Environment variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    const std::size_t sign = text.find('=');
    if (sign != std::string::npos) variables.emplace(text.substr(0, sign), text.substr(sign + 1));
  }
  return variables;
}

void write_environment(const Environment& variables) {
  for (const auto& [name, value] : read_environment()) {
    if (!variables.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : variables) setenv(name.c_str(), value.c_str(), 1);
}

bool under_launcher(const Environment& variables) {
  return variables.contains("OMPI_COMM_WORLD_SIZE") || variables.contains("PMIX_RANK") ||
         variables.contains("PMI_RANK");
}

/// A lone process needs no daemon and no network. In a Slurm step without PMI, such as a notebook's, Open MPI
/// would look for peers and abort, so it is not told of Slurm.
Environment for_lone_process(Environment variables) {
  std::erase_if(variables, [](const auto& variable) { return variable.first.starts_with("SLURM_"); });
  variables.insert({{"OMPI_MCA_ess_singleton_isolated", "1"},
                    {"OMPI_MCA_orte_create_session_dirs", "0"},  // Isolated processes would race for one.
                    {"OMPI_MCA_pml", "ob1"},
                    {"OMPI_MCA_btl", "self"},
                    {"HWLOC_COMPONENTS", "-gl,-opencl"}});
  return variables;
}

/// MPI is left alone in a forked child, and under a daemon thread that is still computing. The turn is never
/// given back, so that no such thread starts afterwards.
void end_mpi() {
  int ended = 0;
  MPI_Finalized(&ended);
  if (ended == 0 && getpid() == starter && turns.try_lock() && calls_under_way == 0) MPI_Finalize();
}

}  // namespace

void start_mpi() {
  int flag = 0;
  MPI_Finalized(&flag);
  if (flag != 0)
    throw Error(Status::failure, "MPI has been finalised, and cannot start again in this process");
  MPI_Initialized(&flag);
  if (flag != 0) return;

  const Environment original = read_environment();
  const bool alone = !under_launcher(original);
  if (alone) write_environment(for_lone_process(original));
  int level = 0;
  const int code = MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &level);
  // What Open MPI adds to the environment would break an mpirun that this process starts later.
  if (alone) write_environment(original);
  check_mpi(code);
  starter = getpid();
  Py_AtExit(end_mpi);
}

MpiCall::MpiCall(std::optional<MPI_Fint> handle) : turn_(turns), owned_(!handle) {
  // Two threads must not enter a collective on one communicator, not even on MPI_COMM_SELF.
  if (handle)
    comm_ = MPI_Comm_f2c(*handle);
  else
    check_mpi(MPI_Comm_dup(MPI_COMM_SELF, &comm_));
  int level = 0;
  MPI_Query_thread(&level);
  ++calls_under_way;
  if (level == MPI_THREAD_MULTIPLE) turn_.unlock();
}

MpiCall::~MpiCall() {
  if (owned_) MPI_Comm_free(&comm_);
  --calls_under_way;
}

}  // namespace netprune::python
