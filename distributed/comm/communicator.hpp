// The ranks that work together, and the operations from which every step is built.
#pragma once

#include <mpi.h>

#include <array>
#include <cstring>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include "core/base/buffer.hpp"
#include "core/base/tuning.hpp"
#include "core/base/work_meter.hpp"
#include "netprune/options.hpp"

namespace netprune {

/// Flat records for, or from, each of the ranks concerned.
template <class T>
using Mail = std::map<int, std::vector<T>>;

/// Thrown on all ranks once Options::interrupted is true on any.
struct Interrupted : Error {
  Interrupted() : Error(Status::failure, "interrupted") {}
};

/// Owns a duplicate of an MPI communicator. Everything but the accessors in the first block is collective.
/// On MPI_COMM_SELF it makes no MPI call, so MPI need not be running.
class Communicator {
 public:
  /// `interrupted` is polled before each collective, and by check_interruption().
  explicit Communicator(MPI_Comm handle, const Tuning& tuning = {}, std::function<bool()> interrupted = {});
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool leads() const { return rank_ == 0; }
  [[nodiscard]] MPI_Comm handle() const { return handle_; }
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  /// All ranks set the same.
  void set_tuning(const Tuning& tuning) { tuning_ = tuning; }
  [[nodiscard]] Load& load() const { return load_; }
  [[nodiscard]] WorkMeter& meter() const { return meter_; }
  /// For long local steps. Returns at once unless some rank was interrupted, and then all throw Interrupted.
  void check_interruption() const;

  /// Counts a collective, and throws Interrupted if any rank was. It precedes each, direct calls of MPI too.
  void begin_collective() const;

  /// Combines flat values place by place. `Combine` has no state, and is associative and commutative.
  template <class T, class Combine>
  void reduce_each(std::span<T> values, Combine /*combine*/) const {
    static_assert(std::is_trivially_copyable_v<T> && std::is_empty_v<Combine>);
    // NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes this signature.
    reduce_bytes(
        values.data(), values.size(), sizeof(T), [](void* from, void* to, int* count, MPI_Datatype*) {
          for (std::size_t at = 0; at < static_cast<std::size_t>(*count) * sizeof(T); at += sizeof(T)) {
            std::array<T, 2> pair;  // MPI's buffers need not be aligned for T.
            std::memcpy(&pair[0], static_cast<char*>(from) + at, sizeof(T));
            std::memcpy(&pair[1], static_cast<char*>(to) + at, sizeof(T));
            pair[1] = Combine{}(pair[0], pair[1]);
            std::memcpy(static_cast<char*>(to) + at, &pair[1], sizeof(T));
          }
        });
  }
  template <class T, class Combine>
  [[nodiscard]] T reduce(T value, Combine combine) const {
    reduce_each(std::span<T>(&value, 1), combine);
    return value;
  }
  /// For integers: a sum of reals would depend on the number of ranks.
  template <class T>
  [[nodiscard]] T sum(T value) const {
    static_assert(!std::is_floating_point_v<T>);
    return reduce(value, [](T a, T b) -> T { return a + b; });
  }
  template <class T>
  [[nodiscard]] T min(T value) const {
    return reduce(value, [](const T& a, const T& b) { return b < a ? b : a; });
  }
  template <class T>
  [[nodiscard]] T max(T value) const {
    return reduce(value, [](const T& a, const T& b) { return a < b ? b : a; });
  }
  [[nodiscard]] bool any(bool flag) const { return max(flag); }
  [[nodiscard]] bool all(bool flag) const { return !any(!flag); }
  void barrier() const;

  /// The running totals of each rank's `count`: size() + 1 numbers, from 0.
  [[nodiscard]] std::vector<std::int64_t> offsets(std::int64_t count) const;

  /// All ranks' records, joined in rank order. Only for data of bounded size.
  template <class T>
  [[nodiscard]] std::vector<T> gather_all(const std::vector<T>& mine) const {
    static_assert(std::is_trivially_copyable_v<T>);
    const auto starts = offsets(static_cast<std::int64_t>(mine.size()));
    std::vector<T> joined(static_cast<std::size_t>(starts.back()));
    gather_bytes(mine.data(), joined.data(), starts, sizeof(T));
    return joined;
  }

  /// The same, where all ranks have equally many.
  template <class T>
  [[nodiscard]] std::vector<T> gather_equal(const std::vector<T>& mine) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> joined(mine.size() * static_cast<std::size_t>(size_));
    gather_equal_bytes(mine.data(), joined.data(), mine.size() * sizeof(T));
    return joined;
  }

  /// Delivers records of any number. Messages pass only between ranks that have something to say.
  template <class T>
  [[nodiscard]] Mail<T> exchange(Mail<T> outgoing) const {
    Mail<T> incoming;
    std::erase_if(outgoing, [](const auto& entry) { return entry.second.empty(); });
    deliver(parcels_of(outgoing, incoming), sizeof(T), room_in(incoming));
    return incoming;
  }

  /// The way back after an exchange, which needs no barrier. `answers` has an entry, perhaps empty, for each
  /// rank that asked this one, and `asked` lists the ranks that this one asked.
  template <class T>
  [[nodiscard]] Mail<T> reply(Mail<T> answers, std::span<const int> asked) const {
    Mail<T> incoming;
    deliver_expected(parcels_of(answers, incoming), sizeof(T), asked, room_in(incoming));
    return incoming;
  }

  /// Runs `work`, which is local. If it throws an Error anywhere, all ranks throw that of the lowest rank.
  void agree(const std::function<void()>& work) const;

  struct Parcel {
    int rank;
    const void* records;
    std::size_t count;
  };
  /// Says where the next `count` records of a sender go.
  using Room = std::function<void*(int rank, std::size_t count)>;
  /// What exchange() is made of. No parcel is empty, or for this rank.
  void deliver(std::span<const Parcel> parcels, std::size_t record_bytes, const Room& room) const;
  /// What reply() is made of. Each of the `senders` has a parcel for this rank, perhaps empty, and they are
  /// taken in that order.
  void deliver_expected(std::span<const Parcel> parcels, std::size_t record_bytes,
                        std::span<const int> senders, const Room& room) const;

 private:
  /// Moves this rank's mail to itself into `incoming`.
  template <class T>
  std::vector<Parcel> parcels_of(Mail<T>& outgoing, Mail<T>& incoming) const {
    static_assert(std::is_trivially_copyable_v<T>);
    if (auto own = outgoing.extract(rank_)) incoming.insert(std::move(own));
    std::vector<Parcel> parcels;
    for (const auto& [rank, records] : outgoing) parcels.push_back({rank, records.data(), records.size()});
    return parcels;
  }
  template <class T>
  static Room room_in(Mail<T>& incoming) {
    return [&incoming](int rank, std::size_t count) -> void* {
      auto& records = incoming[rank];
      if (records.empty()) reserve_on_huge_pages(records, count);
      records.resize(records.size() + count);
      return records.data() + (records.size() - count);
    };
  }

  [[nodiscard]] std::size_t longest_message(std::size_t record_bytes) const;
  /// Returns the message's length in bytes.
  std::size_t receive(const MPI_Status& probed, std::size_t record_bytes, const Room& room) const;
  void reduce_bytes(void* values, std::size_t count, std::size_t bytes, MPI_User_function* combine) const;
  void gather_bytes(const void* mine, void* joined, const std::vector<std::int64_t>& starts,
                    std::size_t bytes) const;
  void gather_equal_bytes(const void* mine, void* joined, std::size_t bytes) const;
  [[nodiscard]] MPI_Datatype record_type(std::size_t bytes) const;
  void agree_on_interruption(bool interrupted) const;

  MPI_Comm handle_ = MPI_COMM_SELF;
  int rank_ = 0;
  int size_ = 1;
  Tuning tuning_;
  std::function<bool()> interrupted_;
  bool interruptible_ = false;  ///< on any rank
  mutable Load load_;
  mutable WorkMeter meter_;
  mutable int exchange_tag_ = 0;
  mutable std::map<std::size_t, MPI_Datatype> record_types_;
  mutable std::map<MPI_User_function*, MPI_Op> operations_;
};

/// Throws std::runtime_error for a failed MPI call. The ranks cannot agree on such a failure.
void check_mpi(int code);

/// The rank whose range in `offsets` (see Communicator::offsets) holds `position`.
int rank_holding(const std::vector<std::int64_t>& offsets, std::int64_t position);

}  // namespace netprune
