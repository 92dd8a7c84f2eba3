#include "distributed/comm/shuffle.hpp"

#include <cmath>

#include "core/base/fixed_size.hpp"
#include "distributed/comm/exchanges.hpp"

namespace netprune {

Shuffle::Shuffle(const Communicator& comm, std::size_t width, Locate locate, Receive receive)
    : comm_(comm), width_(width), locate_(std::move(locate)), receive_(std::move(receive)) {
  const int ranks = comm.size();
  if (ranks == 1) return;
  const bool direct = static_cast<std::size_t>(ranks) <= comm.tuning().direct_ranks;
  const int side = direct ? ranks : static_cast<int>(std::ceil(std::sqrt(ranks)));
  const auto row_length = [&](int first) { return std::min(side, ranks - first); };
  const int first = comm.rank() / side * side;
  if (!direct) {
    Hop& to_row = hops_.emplace_back();
    for (int row = 0; row < ranks; row += side)
      to_row.outboxes.push_back({row + comm.rank() % row_length(row)});
    for (int rank = 0; rank < ranks; ++rank) to_row.outbox_of.push_back(rank / side);
    for (int rank = comm.rank() - first; rank < ranks; rank += row_length(first))
      to_row.senders.push_back(rank);
  }
  Hop& in_row = hops_.emplace_back();
  for (int rank = first; rank < first + row_length(first); ++rank) in_row.outboxes.push_back({rank});
  for (int rank = 0; rank < ranks; ++rank) in_row.outbox_of.push_back(rank % side);
  // Each rank starts with its predecessor, so that they do not all wait for the same one first.
  for (int back = 1; back < row_length(first); ++back)
    in_row.senders.push_back(first + (comm.rank() - first + row_length(first) - back) % row_length(first));
}

void Shuffle::run(std::size_t items, const Pack& pack) {
  Buffer<double> packed(std::min(items, few) * width_);
  const auto round = [&](std::size_t begin, std::size_t end) {
    for (; begin < end; begin += few)
      post(0, {packed.data(), pack(begin, std::min(end, begin + few), packed.data())});
    for (std::size_t hop = 0; hop < hops_.size(); ++hop) flush(hop);
  };
  if (hops_.empty()) return round(0, items);
  // A round stays in the cache among few ranks, and its messages stay large among many.
  const std::size_t fan = hops_.front().outboxes.size();
  const std::size_t batch = comm_.tuning().round_records * (1 + fan / 128);
  usual_records_ = std::min(batch, items) / fan * 9 / 8 + 16;  // With room for chance, which spares a copy.
  in_rounds(comm_, items, batch, round);
}

void Shuffle::post(std::size_t hop, std::span<double> records) {
  for (; records.size() > few * width_; records = records.subspan(few * width_))
    post(hop, records.first(few * width_));
  if (hop == hops_.size()) return receive_(records);
  Outbox* outboxes = hops_[hop].outboxes.data();
  const Index* outbox_of = hops_[hop].outbox_of.data();
  std::array<Index, few> ranks;
  const std::size_t count = records.size() / width_;
  locate_(records.data(), count, ranks.data());
  with_fixed_size<2, 3, 4>(width_, [=, this, &ranks](auto width) {
    const double* record = records.data();
    for (const Index rank : std::span(ranks).first(count)) {
      Outbox& outbox = outboxes[outbox_of[rank]];
      if (outbox.next == outbox.end) [[unlikely]]
        enlarge(outbox);
      double* place = std::exchange(outbox.next, outbox.next + width);
      __builtin_prefetch(place + 24, 1, 2);
      std::memcpy(place, std::exchange(record, record + width), width * sizeof(double));
    }
  });
}

void Shuffle::enlarge(Outbox& outbox) const {
  const std::size_t used = outbox.words.size();
  outbox.words.resize(used + (used / width_ / 2 + usual_records_) * width_);
  outbox.next = outbox.words.data() + used;
  outbox.end = outbox.words.data() + outbox.words.size();
}

void Shuffle::flush(std::size_t hop) {
  std::vector<Communicator::Parcel> parcels;
  std::span<double> own;
  for (Outbox& outbox : hops_[hop].outboxes) {
    const std::size_t used = std::exchange(outbox.next, outbox.words.data()) - outbox.words.data();
    if (outbox.rank == comm_.rank())
      own = {outbox.words.data(), used};
    else
      parcels.push_back({outbox.rank, outbox.words.data(), used / width_});
  }
  post(hop + 1, own);
  std::ranges::rotate(parcels,
                      std::ranges::lower_bound(parcels, comm_.rank(), {}, &Communicator::Parcel::rank));
  // A message is taken in before the next one comes, while it is still in the cache.
  arrived_.clear();
  comm_.deliver_expected(parcels, width_ * sizeof(double), hops_[hop].senders,
                         [&](int /*rank*/, std::size_t records) -> void* {
                           post(hop + 1, arrived_);
                           arrived_.clear();
                           arrived_.resize(records * width_);
                           return arrived_.data();
                         });
  post(hop + 1, arrived_);
}

}  // namespace netprune
