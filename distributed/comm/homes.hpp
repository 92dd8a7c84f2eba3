// The one way for values to the ranks that hold some rows, and the one way back.
#pragma once

#include <algorithm>
#include <memory>

#include "core/base/assertion.hpp"
#include "core/base/rows.hpp"
#include "distributed/comm/exchanges.hpp"
#include "distributed/comm/shuffle.hpp"

namespace netprune {

/// Rows that are numbered through the ranks in order: those of an input, or of a table of groups. A row's
/// home is the rank that holds it. Values are of any flat type, `width` for each item, and travel in bounded
/// rounds.
class Homes {
 public:
  /// `starts` has the first row of each rank, and the end.
  Homes(const Communicator& comm, std::vector<Row> starts);
  /// Collective. Each rank has `count` rows, and they are numbered from `first`. With `numbers`, which must
  /// outlive this, they lie that far beyond it, and the rows between them are nowhere.
  Homes(const Communicator& comm, std::size_t count, std::span<const Row> numbers, Row first = 0);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] Row first_row() const { return starts_.front(); }
  [[nodiscard]] Row end_row() const { return starts_.back(); }
  [[nodiscard]] Row first_own_row() const { return first_own_row_; }
  [[nodiscard]] std::size_t own_rows() const { return own_rows_; }
  /// The end of the run of numbers that this rank answers for.
  [[nodiscard]] Row end_own_row() const { return first_own_row_ + static_cast<Row>(own_span_); }
  [[nodiscard]] bool is_own(Row row) const { return offset_of(row) < own_span_; }
  /// Counts this rank's rows from 0. A row that is nowhere has the place of the next.
  [[nodiscard]] std::size_t place_of(Row row) const {
    if (numbers_.empty()) return offset_of(row);
    const Index* const bucket = &(*buckets_)[offset_of(row) >> bucket_bits_];
    if (bucket_bits_ == 0) return *bucket;
    return std::lower_bound(numbers_.begin() + bucket[0], numbers_.begin() + bucket[1], row - starts_[0]) -
           numbers_.begin();
  }
  [[nodiscard]] Row row_at(std::size_t place) const {
    return numbers_.empty() ? first_own_row_ + static_cast<Row>(place) : starts_[0] + numbers_[place];
  }
  /// Whether this rank has the row.
  [[nodiscard]] bool holds(Row row) const { return is_own(row) && row_at(place_of(row)) == row; }
  [[nodiscard]] int home(Row row) const {
    NETPRUNE_ASSERT(first_row() <= row && row < end_row());
    // Rows are mostly dealt out evenly.
    const int guess =
        std::min(comm_.size() - 1, static_cast<int>(static_cast<double>(row - first_row()) * ranks_per_row_));
    return starts_[guess] <= row && row < starts_[guess + 1] ? guess : rank_holding(starts_, row);
  }

  /// Collective. pack(item, values) fills in each item's values, and returns their row, or no_row to send
  /// nothing. On that row's home, take(row, values) gets them.
  template <class T, class Pack, class Take>
  void to_homes(std::size_t items, std::size_t width, Pack&& pack, Take&& take) const {
    static_assert(std::is_trivially_copyable_v<T>);
    constexpr std::size_t head =
        (alignof(T) + 7) / 8;  // The words of the row, which keep the values aligned.
    const std::size_t words = head + (width * sizeof(T) + 7) / 8;
    const auto locate = [this, words](const double* records, std::size_t count, Index* homes) {
      for (std::size_t i = 0; i < count; ++i) homes[i] = home(std::bit_cast<Row>(records[i * words]));
    };
    const auto receive = [&, words](std::span<const double> records) {
      for (std::size_t at = 0; at < records.size(); at += words)
        take(std::bit_cast<Row>(records[at]), reinterpret_cast<const T*>(&records[at] + head));
    };
    Shuffle(comm_, words, locate, receive)
        .run(items, [&, words](std::size_t item, std::size_t end, double* out) {
          for (; item < end; ++item) {
            const Row row = pack(item, reinterpret_cast<T*>(out + head));
            *out = std::bit_cast<double>(row);
            out += row != no_row ? words : 0;
          }
          return out;
        });
  }

  /// Collective. ask(item) returns a row, or a flat request that has a `row`, or no_row to ask nothing. On
  /// that row's home, answer(request, values) fills in the values, and hear(item, values) gets them in no
  /// order.
  template <class T, class Ask, class Answer, class Hear>
  void from_homes(std::size_t items, std::size_t width, Ask&& ask, Answer&& answer, Hear&& hear) const {
    using Request = std::invoke_result_t<Ask, std::size_t>;
    std::vector<T> own(width);
    in_rounds(comm_, items, bulk_round(comm_, items), [&](std::size_t begin, std::size_t end) {
      Mail<Request> requests;
      Mail<std::size_t> askers;
      for (std::size_t item = begin; item < end; ++item) {
        const Request request = ask(item);
        if (const Row row = row_of(request); is_own(row)) {
          answer(request, own.data());
          hear(item, std::as_const(own).data());
        } else if (row != no_row) {
          const int rank = home(row);
          requests[rank].push_back(request);
          askers[rank].push_back(item);
        }
      }
      const std::vector<int> asked = addressees(requests);
      Mail<T> replies;
      for (const auto& [rank, theirs] : comm_.exchange(std::move(requests))) {
        std::vector<T>& values = replies[rank] = std::vector<T>(theirs.size() * width);
        for (std::size_t i = 0; i < theirs.size(); ++i) answer(theirs[i], &values[i * width]);
      }
      for (const auto& [rank, values] : comm_.reply(std::move(replies), asked))
        for (std::size_t i = 0; const std::size_t item : askers[rank]) hear(item, &values[i++ * width]);
    });
  }

  /// Collective. from_homes() for a column: the values of some rows, one row after another. value_at(i) reads
  /// this rank's own, which lie in the same way.
  template <class ValueAt>
  [[nodiscard]] auto fetch(std::span<const Row> rows, ValueAt&& value_at, std::size_t width = 1) const {
    using T = std::invoke_result_t<ValueAt, std::size_t>;
    std::vector<T> fetched(rows.size() * width);
    from_homes<T>(
        rows.size(), width, [&](std::size_t item) { return rows[item]; },
        [&](Row row, T* values) {
          for (std::size_t i = 0; i < width; ++i) values[i] = value_at(place_of(row) * width + i);
        },
        [&](std::size_t item, const T* values) { std::copy_n(values, width, &fetched[item * width]); });
    return fetched;
  }

 private:
  static Row row_of(Row row) { return row; }
  static Row row_of(const auto& request) { return request.row; }

  [[nodiscard]] std::size_t offset_of(Row row) const {
    return static_cast<std::size_t>(row - first_own_row_);
  }

  const Communicator& comm_;
  std::vector<Row> starts_;
  Row first_own_row_;
  std::size_t own_span_;
  std::size_t own_rows_;
  double ranks_per_row_;
  std::span<const Row> numbers_;
  /// The first place in each run of 2^bucket_bits_ numbers.
  std::shared_ptr<const Buffer<Index>> buckets_;
  int bucket_bits_ = 0;
};

}  // namespace netprune
