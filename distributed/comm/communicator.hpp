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

#include "netprune/options.hpp"

namespace netprune {

/// Flat records for, or from, each of the ranks concerned.
template <class T>
using Mail = std::map<int, std::vector<T>>;

/// Owns a duplicate of a communicator. Everything but rank(), size() and load() is collective.
class Communicator {
 public:
  explicit Communicator(MPI_Comm handle, std::function<bool()> interrupted = {});
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool leads() const { return rank_ == 0; }
  [[nodiscard]] MPI_Comm handle() const { return handle_; }
  [[nodiscard]] Load& load() const { return load_; }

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
  /// Also the place where an interruption is agreed on and thrown.
  [[nodiscard]] bool any(bool flag) const;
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

  /// Delivers records of any number. Messages pass only between ranks that have something to say.
  template <class T>
  [[nodiscard]] Mail<T> exchange(Mail<T> outgoing) const {
    static_assert(std::is_trivially_copyable_v<T>);
    Mail<T> incoming;
    std::vector<Parcel> parcels;
    for (auto& [rank, records] : outgoing) {
      if (records.empty()) continue;
      if (rank == rank_)
        incoming[rank] = std::move(records);
      else
        parcels.push_back({rank, records.data(), records.size()});
    }
    deliver(parcels, sizeof(T), [&](int rank, std::size_t count) -> void* {
      auto& records = incoming[rank];
      records.resize(records.size() + count);
      return records.data() + (records.size() - count);
    });
    return incoming;
  }

  /// Runs `work`, which is local. If it throws an Error anywhere, all ranks throw that of the lowest rank.
  void agree(const std::function<void()>& work) const;

  struct Parcel {
    int rank;
    const void* records;
    std::size_t count;
  };
  /// What exchange() is made of. room(rank, count) says where a sender's next records go.
  void deliver(std::span<const Parcel> parcels, std::size_t record_bytes,
               const std::function<void*(int, std::size_t)>& room) const;

 private:
  void reduce_bytes(void* values, std::size_t count, std::size_t bytes, MPI_User_function* combine) const;
  void gather_bytes(const void* mine, void* joined, const std::vector<std::int64_t>& starts,
                    std::size_t bytes) const;

  MPI_Comm handle_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;
  std::function<bool()> interrupted_;
  mutable Load load_;
  mutable int tag_ = 0;
};

/// Throws std::runtime_error for a failed MPI call. The ranks cannot agree on such a failure.
void check_mpi(int code);

/// The rank whose range in `offsets` (see Communicator::offsets) holds `position`.
int rank_holding(const std::vector<std::int64_t>& offsets, std::int64_t position);

}  // namespace netprune
