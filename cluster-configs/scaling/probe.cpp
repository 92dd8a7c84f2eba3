// Preloaded into every rank by `scale --path`. It cuts a rank's life at the collectives, and writes the
// processor time of each stretch, less that spent in MPI or waiting for it, to a file in
// $NETPRUNE_PROBE_FOLDER.
#include <mpi.h>

#include <cstdlib>
#include <ctime>
#include <fstream>
#include <string>
#include <vector>

namespace {

class Stretches {
 public:
  void start() { resumed_ = now(); }

  /// `answered` is null, or where a poll leaves its flag. The time between two polls that failed is waiting.
  template <class Call>
  int around(Call call, bool collective, const int* answered = nullptr) {
    const double worked = now() - resumed_;
    const int code = call();
    const bool failed_poll = answered != nullptr && *answered == 0;
    seconds_.back() += failed_poll && after_failed_poll_ ? 0 : worked;
    after_failed_poll_ = failed_poll;
    if (collective) seconds_.push_back(0);
    resumed_ = now();
    return code;
  }

  void write(int rank) const {
    const char* folder = std::getenv("NETPRUNE_PROBE_FOLDER");
    if (folder == nullptr) return;
    std::ofstream file(std::string(folder) + "/" + std::to_string(rank));
    for (const double seconds : seconds_) file << seconds << '\n';
  }

 private:
  static double now() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
  }

  std::vector<double> seconds_{0};
  double resumed_ = 0;
  bool after_failed_poll_ = false;
};

Stretches stretches;

template <class Function, class... Arguments>
int collective(Function function, Arguments... arguments) {
  return stretches.around([&] { return function(arguments...); }, true);
}

template <class Function, class... Arguments>
int pairwise(const int* answered, Function function, Arguments... arguments) {
  return stretches.around([&] { return function(arguments...); }, false, answered);
}

}  // namespace

// The calls that distributed/comm makes.
extern "C" {

int MPI_Init_thread(int* argc, char*** argv, int required, int* provided) {
  const int code = PMPI_Init_thread(argc, argv, required, provided);
  stretches.start();
  return code;
}
int MPI_Finalize() {
  int rank = 0;
  pairwise(nullptr, PMPI_Comm_rank, MPI_COMM_WORLD, &rank);
  stretches.write(rank);
  return PMPI_Finalize();
}

int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* copy) { return collective(PMPI_Comm_dup, comm, copy); }
int MPI_Barrier(MPI_Comm comm) { return collective(PMPI_Barrier, comm); }
int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) { return collective(PMPI_Ibarrier, comm, request); }
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  return collective(PMPI_Bcast, data, count, type, root, comm);
}
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
  return collective(PMPI_Allreduce, in, out, count, type, operation, comm);
}
int MPI_Allgather(const void* in, int sent, MPI_Datatype in_type, void* out, int count, MPI_Datatype out_type,
                  MPI_Comm comm) {
  return collective(PMPI_Allgather, in, sent, in_type, out, count, out_type, comm);
}
int MPI_Allgatherv(const void* in, int sent, MPI_Datatype in_type, void* out, const int* counts,
                   const int* places, MPI_Datatype out_type, MPI_Comm comm) {
  return collective(PMPI_Allgatherv, in, sent, in_type, out, counts, places, out_type, comm);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
  return pairwise(nullptr, PMPI_Isend, data, count, type, rank, tag, comm, request);
}
int MPI_Issend(const void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
               MPI_Request* request) {
  return pairwise(nullptr, PMPI_Issend, data, count, type, rank, tag, comm, request);
}
int MPI_Recv(void* data, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm, MPI_Status* status) {
  return pairwise(nullptr, PMPI_Recv, data, count, type, rank, tag, comm, status);
}
int MPI_Probe(int rank, int tag, MPI_Comm comm, MPI_Status* status) {
  return pairwise(nullptr, PMPI_Probe, rank, tag, comm, status);
}
int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return pairwise(nullptr, PMPI_Waitall, count, requests, statuses);
}
int MPI_Iprobe(int rank, int tag, MPI_Comm comm, int* arrived, MPI_Status* status) {
  return pairwise(arrived, PMPI_Iprobe, rank, tag, comm, arrived, status);
}
int MPI_Test(MPI_Request* request, int* done, MPI_Status* status) {
  return pairwise(done, PMPI_Test, request, done, status);
}
int MPI_Testall(int count, MPI_Request* requests, int* done, MPI_Status* statuses) {
  return pairwise(done, PMPI_Testall, count, requests, done, statuses);
}

}  // extern "C"
