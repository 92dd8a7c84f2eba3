#include "distributed/comm/homes.hpp"

#include <array>
#include <numeric>

namespace netprune {
namespace {

/// A rank's run ends with its last row.
std::vector<Row> starts_of_ranks(const Communicator& comm, std::size_t count, std::span<const Row> numbers,
                                 Row first) {
  using Share = std::array<Row, 2>;
  const Share own{static_cast<Row>(count), numbers.empty() ? no_row : numbers.back()};
  std::vector<Row> starts{first};
  for (const auto& [rows, last] : comm.gather_equal(std::vector{own}))
    starts.push_back(last == no_row ? starts.back() + rows : first + last + 1);
  return starts;
}

}  // namespace

Homes::Homes(const Communicator& comm, std::vector<Row> starts)
    : comm_(comm),
      starts_(std::move(starts)),
      first_own_row_(starts_[comm.rank()]),
      own_span_(starts_[comm.rank() + 1] - first_own_row_),
      own_rows_(own_span_),
      ranks_per_row_(comm.size() / static_cast<double>(std::max<Row>(end_row() - first_row(), 1))) {}

Homes::Homes(const Communicator& comm, std::size_t count, std::span<const Row> numbers, Row first)
    : Homes(comm, starts_of_ranks(comm, count, numbers, first)) {
  if (own_span_ == count) return;
  numbers_ = numbers;
  own_rows_ = count;
  while (own_span_ >> bucket_bits_ > 2 * count) ++bucket_bits_;
  Buffer<Index> buckets((own_span_ >> bucket_bits_) + 2, 0);
  for (const Row number : numbers) ++buckets[(offset_of(first + number) >> bucket_bits_) + 1];
  std::partial_sum(buckets.begin(), buckets.end(), buckets.begin());
  buckets_ = std::make_shared<const Buffer<Index>>(std::move(buckets));
}

}  // namespace netprune
