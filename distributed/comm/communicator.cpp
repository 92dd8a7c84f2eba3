#include "distributed/comm/communicator.hpp"

#include <algorithm>
#include <boost/mpi/collectives/all_gather.hpp>
#include <boost/numeric/conversion/cast.hpp>
#include <numeric>

#include "core/base/tuning.hpp"
#include "distributed/comm/broadcast.hpp"

namespace netprune {
namespace {

using boost::numeric_cast;

/// A flat record as one MPI element, so that MPI never splits it.
class RecordType {
 public:
  explicit RecordType(std::size_t bytes) {
    check_mpi(MPI_Type_contiguous(numeric_cast<int>(bytes), MPI_BYTE, &type_));
    check_mpi(MPI_Type_commit(&type_));
  }
  RecordType(const RecordType&) = delete;
  RecordType& operator=(const RecordType&) = delete;
  ~RecordType() { MPI_Type_free(&type_); }
  [[nodiscard]] MPI_Datatype get() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

}  // namespace

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw std::runtime_error(std::string("MPI failed: ") + text.data());
}

int rank_holding(const std::vector<std::int64_t>& offsets, std::int64_t position) {
  return static_cast<int>(std::upper_bound(offsets.begin(), offsets.end(), position) - offsets.begin()) - 1;
}

Communicator::Communicator(MPI_Comm handle, std::function<bool()> interrupted)
    : interrupted_(std::move(interrupted)) {
  check_mpi(MPI_Comm_dup(handle, &handle_));
  check_mpi(MPI_Comm_set_errhandler(handle_, MPI_ERRORS_RETURN));
  check_mpi(MPI_Comm_rank(handle_, &rank_));
  check_mpi(MPI_Comm_size(handle_, &size_));
}

Communicator::~Communicator() {
  int finalised = 0;
  MPI_Finalized(&finalised);
  if (finalised == 0) MPI_Comm_free(&handle_);
}

bool Communicator::any(bool flag) const {
  std::array<int, 2> flags{static_cast<int>(flag), static_cast<int>(interrupted_ && interrupted_())};
  ++load_.collectives;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, flags.data(), 2, MPI_INT, MPI_LOR, handle_));
  if (flags[1] != 0) throw Error(Status::failure, "interrupted");
  return flags[0] != 0;
}

void Communicator::barrier() const {
  ++load_.collectives;
  check_mpi(MPI_Barrier(handle_));
}

std::vector<std::int64_t> Communicator::offsets(std::int64_t count) const {
  std::vector<std::int64_t> totals(static_cast<std::size_t>(size_) + 1, 0);
  ++load_.collectives;
  boost::mpi::all_gather(attached(*this), count, totals.data() + 1);
  std::partial_sum(totals.begin(), totals.end(), totals.begin());
  return totals;
}

void Communicator::agree(const std::function<void()>& work) const {
  std::optional<Error> error;
  try {
    work();
  } catch (const Error& thrown) {
    error = thrown;
  }
  const int culprit = min(error ? rank_ : size_);
  if (culprit == size_) return;
  std::string message = error ? error->what() : "";
  int status = error ? static_cast<int>(error->status()) : 0;
  broadcast(*this, message, culprit);
  broadcast(*this, status, culprit);
  throw Error(static_cast<Status>(status), message);
}

void Communicator::reduce_bytes(void* values, std::size_t count, std::size_t bytes,
                                MPI_User_function* combine) const {
  ++load_.collectives;
  if (count == 0) return;
  const RecordType type(bytes);
  MPI_Op operation = MPI_OP_NULL;
  check_mpi(MPI_Op_create(combine, 1, &operation));
  const int code =
      MPI_Allreduce(MPI_IN_PLACE, values, numeric_cast<int>(count), type.get(), operation, handle_);
  MPI_Op_free(&operation);
  check_mpi(code);
}

void Communicator::gather_bytes(const void* mine, void* joined, const std::vector<std::int64_t>& starts,
                                std::size_t bytes) const {
  ++load_.collectives;
  if (starts.back() == 0) return;
  std::vector<int> counts;
  std::vector<int> places;
  for (std::size_t rank = 0; rank + 1 < starts.size(); ++rank) {
    counts.push_back(numeric_cast<int>(starts[rank + 1] - starts[rank]));
    places.push_back(numeric_cast<int>(starts[rank]));
  }
  const RecordType type(bytes);
  const int count = counts[static_cast<std::size_t>(rank_)];
  // However the gather is routed, a rank forwards about as much as it ends up receiving.
  load_.bytes_sent += (starts.back() - count) * static_cast<std::int64_t>(bytes);
  check_mpi(
      MPI_Allgatherv(mine, count, type.get(), joined, counts.data(), places.data(), type.get(), handle_));
}

// The non-blocking consensus of Hoefler, Siebert and Lumsdaine: a rank enters a barrier once its synchronous
// sends have been matched, and receives until that barrier completes. Nobody exchanges counts with everybody.
void Communicator::deliver(std::span<const Parcel> parcels, std::size_t record_bytes,
                           const std::function<void*(int, std::size_t)>& room) const {
  ++load_.collectives;
  tag_ ^= 1;  // A quick rank can be one exchange ahead, but never two.
  const std::size_t piece = std::max<std::size_t>(1, tuning().message_bytes / record_bytes) * record_bytes;
  std::vector<MPI_Request> sends;
  for (const Parcel& parcel : parcels) {
    const std::size_t bytes = parcel.count * record_bytes;
    for (std::size_t sent = 0; sent < bytes; sent += piece) {
      check_mpi(MPI_Issend(static_cast<const char*>(parcel.records) + sent,
                           numeric_cast<int>(std::min(piece, bytes - sent)), MPI_BYTE, parcel.rank, tag_,
                           handle_, &sends.emplace_back()));
      ++load_.messages;
    }
    load_.bytes_sent += static_cast<std::int64_t>(bytes);
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int all_sent = 0, finished = 0; finished == 0;) {
    int arrived = 0;
    MPI_Status status;
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, tag_, handle_, &arrived, &status));
    if (arrived != 0) {
      int bytes = 0;
      check_mpi(MPI_Get_count(&status, MPI_BYTE, &bytes));
      void* place = room(status.MPI_SOURCE, static_cast<std::size_t>(bytes) / record_bytes);
      check_mpi(MPI_Recv(place, bytes, MPI_BYTE, status.MPI_SOURCE, tag_, handle_, MPI_STATUS_IGNORE));
    } else if (all_sent != 0) {
      check_mpi(MPI_Test(&barrier, &finished, MPI_STATUS_IGNORE));
    } else {
      check_mpi(MPI_Testall(numeric_cast<int>(sends.size()), sends.data(), &all_sent, MPI_STATUSES_IGNORE));
      if (all_sent != 0) check_mpi(MPI_Ibarrier(handle_, &barrier));
    }
  }
}

}  // namespace netprune
