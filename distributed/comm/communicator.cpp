#include "distributed/comm/communicator.hpp"

#include <algorithm>
#include <boost/serialization/utility.hpp>
#include <numeric>
#include <utility>

#include "core/base/assertion.hpp"
#include "distributed/comm/broadcast.hpp"

namespace netprune {
namespace {

// Exchanges take the tags 0 and 1 in turn.
constexpr int reply_tag = 2;
constexpr int interruption_tag = 3;

template <class Integer>
int mpi_count(Integer count) {
  if (!std::in_range<int>(count)) throw std::overflow_error("a count is too large for MPI");
  return static_cast<int>(count);
}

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

Communicator::Communicator(MPI_Comm handle, const Tuning& tuning, std::function<bool()> interrupted)
    : tuning_(tuning), interrupted_(std::move(interrupted)) {
  if (handle != MPI_COMM_SELF) {
    check_mpi(MPI_Comm_dup(handle, &handle_));
    check_mpi(MPI_Comm_set_errhandler(handle_, MPI_ERRORS_RETURN));
    check_mpi(MPI_Comm_rank(handle_, &rank_));
    check_mpi(MPI_Comm_size(handle_, &size_));
  }
  interruptible_ = any(interrupted_ != nullptr);
}

Communicator::~Communicator() {
  if (handle_ == MPI_COMM_SELF) return;
  int finalised = 0;
  MPI_Finalized(&finalised);
  if (finalised != 0) return;
  for (auto& [bytes, type] : record_types_) MPI_Type_free(&type);
  for (auto& [combine, operation] : operations_) MPI_Op_free(&operation);
  MPI_Comm_free(&handle_);
}

// Where interruptions are possible, every collective starts with the same small reduction. So a rank may
// leave a local step at any point and join that reduction, without knowing which collective the others have
// reached.
void Communicator::begin_collective() const {
  ++load_.collectives;
  if (interruptible_) agree_on_interruption(interrupted_ && interrupted_());
}

void Communicator::check_interruption() const {
  if (!interruptible_) return;
  const bool interrupted = interrupted_ && interrupted_();
  int notified = 0;
  if (size_ > 1)
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, interruption_tag, handle_, &notified, MPI_STATUS_IGNORE));
  if (interrupted || notified != 0) agree_on_interruption(interrupted);
}

// An interrupted rank notifies all others, which may be deep in a local step of their own.
void Communicator::agree_on_interruption(bool interrupted) const {
  std::vector<MPI_Request> notices;
  for (int rank = 0; interrupted && rank < size_; ++rank)
    if (rank != rank_)
      check_mpi(MPI_Isend(nullptr, 0, MPI_BYTE, rank, interruption_tag, handle_, &notices.emplace_back()));
  int senders = interrupted ? 1 : 0;
  if (size_ > 1) check_mpi(MPI_Allreduce(MPI_IN_PLACE, &senders, 1, MPI_INT, MPI_SUM, handle_));
  if (senders == 0) return;
  for (int left = senders - (interrupted ? 1 : 0); left > 0; --left)
    check_mpi(MPI_Recv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, interruption_tag, handle_, MPI_STATUS_IGNORE));
  if (size_ > 1) check_mpi(MPI_Waitall(mpi_count(notices.size()), notices.data(), MPI_STATUSES_IGNORE));
  throw Interrupted();
}

void Communicator::barrier() const {
  begin_collective();
  if (size_ > 1) check_mpi(MPI_Barrier(handle_));
}

std::vector<std::int64_t> Communicator::offsets(std::int64_t count) const {
  std::vector<std::int64_t> totals(static_cast<std::size_t>(size_) + 1, 0);
  gather_equal_bytes(&count, totals.data() + 1, sizeof(count));
  std::partial_sum(totals.begin(), totals.end(), totals.begin());
  return totals;
}

void Communicator::agree(const std::function<void()>& work) const {
  std::optional<Error> error;
  try {
    work();
  } catch (const Interrupted&) {
    throw;  // The ranks have agreed on this one already.
  } catch (const Error& thrown) {
    error = thrown;
  }
  const int culprit = min(error ? rank_ : size_);
  if (culprit == size_) return;
  std::pair<Status, std::string> fault;
  if (error) fault = {error->status(), error->what()};
  broadcast(*this, fault, culprit);
  throw Error(fault.first, fault.second);
}

// A flat record is one MPI element, so that MPI never splits it.
MPI_Datatype Communicator::record_type(std::size_t bytes) const {
  if (const auto found = record_types_.find(bytes); found != record_types_.end()) return found->second;
  MPI_Datatype type = MPI_DATATYPE_NULL;
  check_mpi(MPI_Type_contiguous(mpi_count(bytes), MPI_BYTE, &type));
  check_mpi(MPI_Type_commit(&type));
  return record_types_[bytes] = type;
}

void Communicator::reduce_bytes(void* values, std::size_t count, std::size_t bytes,
                                MPI_User_function* combine) const {
  if (count == 0) return;
  begin_collective();
  if (size_ == 1) return;
  const auto [operation, fresh] = operations_.try_emplace(combine, MPI_OP_NULL);
  if (fresh) check_mpi(MPI_Op_create(combine, 1, &operation->second));
  check_mpi(
      MPI_Allreduce(MPI_IN_PLACE, values, mpi_count(count), record_type(bytes), operation->second, handle_));
}

void Communicator::gather_equal_bytes(const void* mine, void* joined, std::size_t bytes) const {
  begin_collective();
  if (size_ == 1) {
    std::copy_n(static_cast<const char*>(mine), bytes, static_cast<char*>(joined));
    return;
  }
  load_.bytes_sent += static_cast<std::int64_t>(bytes) * (size_ - 1);
  check_mpi(MPI_Allgather(mine, mpi_count(bytes), MPI_BYTE, joined, mpi_count(bytes), MPI_BYTE, handle_));
}

void Communicator::gather_bytes(const void* mine, void* joined, const std::vector<std::int64_t>& starts,
                                std::size_t bytes) const {
  if (starts.back() == 0) return;
  begin_collective();
  if (size_ == 1) {
    std::memcpy(joined, mine, starts.back() * bytes);
    return;
  }
  std::vector<int> counts;
  std::vector<int> places;
  for (std::size_t rank = 0; rank + 1 < starts.size(); ++rank) {
    counts.push_back(mpi_count(starts[rank + 1] - starts[rank]));
    places.push_back(mpi_count(starts[rank]));
  }
  MPI_Datatype type = record_type(bytes);
  const int count = counts[static_cast<std::size_t>(rank_)];
  // However the gather is routed, a rank forwards about as much as it ends up receiving.
  load_.bytes_sent += (starts.back() - count) * static_cast<std::int64_t>(bytes);
  check_mpi(MPI_Allgatherv(mine, count, type, joined, counts.data(), places.data(), type, handle_));
}

std::size_t Communicator::longest_message(std::size_t record_bytes) const {
  return std::max<std::size_t>(1, tuning_.message_bytes / record_bytes) * record_bytes;
}

std::size_t Communicator::receive(const MPI_Status& probed, std::size_t record_bytes,
                                  const Room& room) const {
  int bytes = 0;
  check_mpi(MPI_Get_count(&probed, MPI_BYTE, &bytes));
  void* place = room(probed.MPI_SOURCE, static_cast<std::size_t>(bytes) / record_bytes);
  check_mpi(MPI_Recv(place, bytes, MPI_BYTE, probed.MPI_SOURCE, probed.MPI_TAG, handle_, MPI_STATUS_IGNORE));
  return static_cast<std::size_t>(bytes);
}

// The non-blocking consensus of Hoefler, Siebert and Lumsdaine: a rank enters a barrier once its synchronous
// sends have been matched, and receives until that barrier completes. Nobody exchanges counts with everybody.
void Communicator::deliver(std::span<const Parcel> parcels, std::size_t record_bytes,
                           const Room& room) const {
  begin_collective();
  if (size_ == 1) return;
  exchange_tag_ ^= 1;  // A quick rank can be one exchange ahead, but never two.
  const std::size_t piece = longest_message(record_bytes);
  std::vector<MPI_Request> sends;
  for (const Parcel& parcel : parcels) {
    NETPRUNE_ASSERT(parcel.rank != rank_ && parcel.rank >= 0 && parcel.rank < size_ && parcel.count > 0);
    const std::size_t bytes = parcel.count * record_bytes;
    for (std::size_t sent = 0; sent < bytes; sent += piece, ++load_.messages)
      check_mpi(MPI_Issend(static_cast<const char*>(parcel.records) + sent,
                           mpi_count(std::min(piece, bytes - sent)), MPI_BYTE, parcel.rank, exchange_tag_,
                           handle_, &sends.emplace_back()));
    load_.bytes_sent += static_cast<std::int64_t>(bytes);
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int all_sent = 0, finished = 0; finished == 0;) {
    int arrived = 0;
    MPI_Status status;
    check_mpi(MPI_Iprobe(MPI_ANY_SOURCE, exchange_tag_, handle_, &arrived, &status));
    if (arrived != 0) {
      receive(status, record_bytes, room);
    } else if (all_sent != 0) {
      check_mpi(MPI_Test(&barrier, &finished, MPI_STATUS_IGNORE));
    } else {
      check_mpi(MPI_Testall(mpi_count(sends.size()), sends.data(), &all_sent, MPI_STATUSES_IGNORE));
      if (all_sent != 0) check_mpi(MPI_Ibarrier(handle_, &barrier));
    }
  }
}

// A parcel ends with its first message that is shorter than the longest, which may be an empty one.
void Communicator::deliver_expected(std::span<const Parcel> parcels, std::size_t record_bytes,
                                    std::span<const int> senders, const Room& room) const {
  if (interruptible_) begin_collective();  // A rank that was interrupted while it answered sends nothing.
  if (size_ == 1) return;
  const std::size_t piece = longest_message(record_bytes);
  std::vector<MPI_Request> sends;
  for (const Parcel& parcel : parcels) {
    NETPRUNE_ASSERT(parcel.rank != rank_);
    const std::size_t bytes = parcel.count * record_bytes;
    for (std::size_t sent = 0; sent <= bytes; sent += piece, ++load_.messages)
      check_mpi(MPI_Isend(static_cast<const char*>(parcel.records) + sent,
                          mpi_count(std::min(piece, bytes - sent)), MPI_BYTE, parcel.rank, reply_tag, handle_,
                          &sends.emplace_back()));
    load_.bytes_sent += static_cast<std::int64_t>(bytes);
  }
  for (const int rank : senders) {
    for (bool more = rank != rank_; more;) {
      MPI_Status status;
      check_mpi(MPI_Probe(rank, reply_tag, handle_, &status));
      more = receive(status, record_bytes, room) == piece;
    }
  }
  check_mpi(MPI_Waitall(mpi_count(sends.size()), sends.data(), MPI_STATUSES_IGNORE));
}

}  // namespace netprune
