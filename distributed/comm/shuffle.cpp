#include "distributed/comm/shuffle.hpp"

#include <cmath>

#include "core/base/fixed_size.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {
namespace {

constexpr std::size_t packed_at_once = 512;

}  // namespace

Shuffle::Shuffle(const Communicator& comm, std::size_t width, Locate locate, Receive receive)
    : comm_(comm), width_(width), locate_(std::move(locate)), receive_(std::move(receive)) {
  const int ranks = comm.size();
  if (ranks == 1) return;
  const bool direct = static_cast<std::size_t>(ranks) <= comm.tuning().direct_ranks;
  const int side = direct ? ranks : static_cast<int>(std::ceil(std::sqrt(ranks)));
  const auto row_length = [&](int first) { return std::min(side, ranks - first); };
  if (!direct) {
    Hop& to_row = hops_.emplace_back();
    for (int first = 0; first < ranks; first += side)
      to_row.outboxes.push_back({first + comm.rank() % row_length(first)});
    for (int rank = 0; rank < ranks; ++rank) to_row.outbox_of.push_back(rank / side);
  }
  Hop& in_row = hops_.emplace_back();
  const int first = comm.rank() / side * side;
  for (int rank = first; rank < first + row_length(first); ++rank) in_row.outboxes.push_back({rank});
  for (int rank = 0; rank < ranks; ++rank) in_row.outbox_of.push_back(rank % side);
}

void Shuffle::run(std::size_t items, const Pack& pack) {
  // A round stays in the cache among few ranks, and its messages stay large among many.
  const std::size_t fan = hops_.empty() ? 0 : hops_.front().outboxes.size();
  const std::size_t batch = hops_.empty() ? items + 1 : comm_.tuning().round_records * (1 + fan / 128);
  Buffer<double> packed(packed_at_once * width_);
  in_rounds(comm_, items, batch, [&](std::size_t begin, std::size_t end) {
    for (; begin < end; begin += packed_at_once)
      post(0, {packed.data(), pack(begin, std::min(end, begin + packed_at_once), packed.data())});
    for (std::size_t hop = 0; hop < hops_.size(); ++hop) flush(hop);
  });
}

void Shuffle::post(std::size_t hop, std::span<const double> records) {
  if (hop == hops_.size()) return receive_(records);
  Outbox* outboxes = hops_[hop].outboxes.data();
  const Index* outbox_of = hops_[hop].outbox_of.data();
  with_fixed_size<2, 3, 4>(width_, [&](auto width) {
    std::array<Index, packed_at_once> ranks;
    for (const double* record = records.data(); record != records.data() + records.size();) {
      const std::size_t count = std::min(
          packed_at_once, static_cast<std::size_t>(records.data() + records.size() - record) / width);
      locate_(record, count, ranks.data());
      for (const Index rank : std::span(ranks).first(count)) {
        Outbox& outbox = outboxes[outbox_of[rank]];
        const std::size_t used = outbox.used;
        if (used == outbox.words.size()) [[unlikely]]
          outbox.words.resize(2 * used + 16 * width);
        outbox.used = used + width;
        std::memcpy(&outbox.words[used], record, width * sizeof(double));
        record += width;
      }
    }
  });
}

void Shuffle::flush(std::size_t hop) {
  std::vector<Communicator::Parcel> parcels;
  std::span<const double> own;
  for (Outbox& outbox : hops_[hop].outboxes) {
    const std::size_t used = std::exchange(outbox.used, 0);
    if (outbox.rank == comm_.rank())
      own = {outbox.words.data(), used};
    else if (used > 0)
      parcels.push_back({outbox.rank, outbox.words.data(), used / width_});
  }
  // Each rank starts with its successor, so that they do not all send to the same one first.
  std::ranges::rotate(parcels,
                      std::ranges::lower_bound(parcels, comm_.rank(), {}, &Communicator::Parcel::rank));
  arrived_.clear();
  comm_.deliver(parcels, width_ * sizeof(double), [&](int /*rank*/, std::size_t records) -> void* {
    arrived_.resize(arrived_.size() + records * width_);
    return &arrived_[arrived_.size() - records * width_];
  });
  post(hop + 1, own);
  post(hop + 1, arrived_);
}

}  // namespace netprune
