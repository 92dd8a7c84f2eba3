#include "jobs/cli/runtime/process.hpp"

#include <mpi.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <fstream>
#include <new>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "distributed/io/output/pending_file.hpp"
#include "netprune/types.hpp"

namespace netprune::cli {
namespace {

using namespace std::chrono_literals;

// For the handlers, which take no arguments. The rest of the program works on duplicates of MPI_COMM_WORLD,
// which leaves that communicator free for messages about failures.
int world_rank = 0;
int world_size = 1;
// A launcher signals the ranks that are slow to leave a failed run. That must not read as a second failure.
volatile std::sig_atomic_t outcome_reported = 0;

/// The rank that a launcher has announced, or null for a lone process.
const char* announced_rank() {
  for (const char* name :
       {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE"})
    if (const char* rank = std::getenv(name)) return rank;
  // An MPI library that is linked with Slurm's own PMI needs none of those. But a step of one task, or one
  // that serves a terminal, has nobody to join.
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  const bool has_peers =
      tasks != nullptr && std::string_view(tasks) != "1" && std::getenv("SLURM_PTY_PORT") == nullptr;
  return has_peers ? std::getenv("SLURM_PROCID") : nullptr;
}

/// In a Slurm step without PMI, Open MPI would look for peers and abort.
void hide_slurm() {
  std::vector<std::string> names;
  for (char** entry = environ; *entry != nullptr; ++entry)
    if (const std::string_view text = *entry; text.starts_with("SLURM_"))
      names.emplace_back(text.substr(0, text.find('=')));
  for (const std::string& name : names) unsetenv(name.c_str());
}

/// A lone process needs no daemon, network or display, and Open MPI's search for them takes most of its
/// start.
void skip_network_search() {
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // Isolated processes all get the same session folder, and one that ends removes it under one that starts.
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self,vader", 0);
  setenv("HWLOC_COMPONENTS", "-gl,-opencl", 0);
}

/// glibc comes to keep freed blocks of up to 32 MB, which would add to the peak of a later phase.
void return_large_blocks() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 2 << 20);
  mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

void stop_on_signal(int number) {
  io::remove_pending_files();
  constexpr std::string_view message = "netprune: error: stopped by a signal; no partial result was kept\n";
  if (world_rank == 0 && number != SIGPIPE && outcome_reported == 0) {
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
  }
  // Dying of the signal tells the launcher to end the other ranks.
  std::signal(number, SIG_DFL);
  std::raise(number);
}

void catch_signals() {
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGPIPE, SIGXCPU, SIGUSR1, SIGUSR2})
    if (std::signal(number, stop_on_signal) == SIG_IGN) std::signal(number, SIG_IGN);  // Respect nohup.
  std::signal(SIGXFSZ, SIG_IGN);  // A write past the file size limit then fails like one to a full disk.
}

bool comes_true_within(std::chrono::milliseconds patience, const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(1ms);
  }
  return true;
}

/// Ranks often fail together. Each tells the next few, and keeps silent if it is told by an earlier one.
bool first_to_fail() {
  if (world_size == 1) return true;
  // If MPI fails too, as it may without memory, the cause must still be printed.
  MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  constexpr int audience = 64;
  for (int rank = world_rank + 1; rank < std::min(world_size, world_rank + 1 + audience); ++rank) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, 0, MPI_COMM_WORLD, &request);
    MPI_Request_free(&request);  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): nobody waits for it.
  }
  return !comes_true_within(500ms, [] {
    int told = 0;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &told, MPI_STATUS_IGNORE);
    return told != 0;
  });
}

/// Allocates nothing, since the reason may be a lack of memory.
[[noreturn]] void abort_all_ranks(const char* reason, Status status) {
  if (!first_to_fail()) std::this_thread::sleep_for(5s);  // The first one's abort ends this wait.
  io::remove_pending_files();
  std::fprintf(stderr, "netprune: error: rank %d of %d: %s\n", world_rank, world_size, reason);
  outcome_reported = 1;
  if (world_size > 1) {
    std::this_thread::sleep_for(
        200ms);  // A launcher that learns of the abort may drop what it has not passed on.
    MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
  }
  std::_Exit(static_cast<int>(status));
}

/// An exception that nobody catches arrives here before any unwinding, so no collective destructor can hang.
[[noreturn]] void abort_on_exception() {
  try {
    if (const auto thrown = std::current_exception()) std::rethrow_exception(thrown);
  } catch (const std::bad_alloc&) {
    abort_all_ranks("out of memory; use more nodes (`netprune info IN --node-memory SIZE` says how many)",
                    Status::failure);
  } catch (const std::exception& error) {
    abort_all_ranks(error.what(), Status::failure);
  } catch (...) {
    abort_all_ranks("an exception of unknown type", Status::failure);
  }
  abort_all_ranks("terminated without an exception", Status::failure);
}

/// An Error is thrown on all ranks or none. Should one ever be alone, waiting for the others must not hang.
bool all_ranks_arrive() {
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  return comes_true_within(30s, [&barrier] {
    int done = 0;
    MPI_Test(&barrier, &done, MPI_STATUS_IGNORE);
    return done != 0;
  });
}

}  // namespace

bool launched_as_follower() {
  const char* rank = announced_rank();
  return rank != nullptr && std::string_view(rank) != "0";
}

std::int64_t peak_resident_bytes() {
  // The figure of getrusage survives exec, so it may be that of a large parent process.
  std::ifstream status("/proc/self/status");
  std::int64_t kibibytes = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return std::int64_t{usage.ru_maxrss} * 1024;
}

int run_under_mpi(const std::function<void()>& program) {
  if (announced_rank() == nullptr) {
    hide_slurm();
    skip_network_search();
  }
  return_large_blocks();
  int provided = 0;  // The thread that shows progress makes no MPI call.
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &world_rank);
  MPI_Comm_size(MPI_COMM_WORLD, &world_size);
  catch_signals();
  std::set_terminate(abort_on_exception);
  int status = 0;
  try {
    program();
  } catch (const Error& error) {
    if (!all_ranks_arrive()) abort_all_ranks(error.what(), error.status());
    if (world_rank == 0) std::fprintf(stderr, "netprune: error: %s\n", error.what());
    status = static_cast<int>(error.status());
  }
  outcome_reported = 1;
  // The first rank to leave with a failure gets the others killed. And a profiler that measures between MPI
  // calls would miss all the work of a lone rank, which makes none.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}

}  // namespace netprune::cli
