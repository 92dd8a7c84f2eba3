// Bulk data on its way from all ranks to all ranks: flat records of 8-byte words, in rounds.
#pragma once

#include "core/base/buffer.hpp"
#include "distributed/comm/communicator.hpp"

namespace netprune {

/// Among many ranks a round would be a tiny message to each. Then the ranks form a square, and a record goes
/// first to its rank's row and then to the rank, which makes twice the root of their number in messages.
/// Records arrive in the same order in every run, and no round ends in a collective.
class Shuffle {
 public:
  /// The most records that one call below gets. They stay in the first cache.
  static constexpr std::size_t few = 512;
  /// Fills in the rank to which each of some records belongs. It may mark them for that rank. A single rank
  /// never calls it.
  using Locate = std::function<void(double* records, std::size_t count, Index* ranks)>;
  /// Takes records that belong to this rank. It makes no collective call, and counts no work.
  using Receive = std::function<void(std::span<double> records)>;

  Shuffle(const Communicator& comm, std::size_t width, Locate locate, Receive receive);

  /// Collective. Has pack(begin, end, out) write at most one record for each of those `items`, and return the
  /// end of what it wrote. A few are packed at a time, in ascending order.
  using Pack = std::function<double*(std::size_t begin, std::size_t end, double* out)>;
  void run(std::size_t items, const Pack& pack);

 private:
  struct Outbox {
    int rank;
    Buffer<double> words{};
    double* next = nullptr;
    double* end = nullptr;
  };
  /// One step of the way: an outbox for each rank that it leads to.
  struct Hop {
    std::vector<Outbox> outboxes;
    std::vector<int> senders;
    std::vector<Index> outbox_of;  ///< for each final rank
  };

  void post(std::size_t hop, std::span<double> records);
  void enlarge(Outbox& outbox) const;
  void flush(std::size_t hop);

  const Communicator& comm_;
  std::size_t width_;
  Locate locate_;
  Receive receive_;
  std::vector<Hop> hops_;
  std::size_t usual_records_ = 0;  ///< for an outbox in one round
  Buffer<double> arrived_;
};

}  // namespace netprune
